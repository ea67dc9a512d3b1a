"""One measurement file with its per-patch figures and its ramps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dotwatch.core import columns
from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import delta_e, lab_to_xyz
from dotwatch.core.columns import FLOOR, Fault
from dotwatch.core.figures import Figures
from dotwatch.core.status import Status
from dotwatch.core.weights import weights_for
from dotwatch.errors import InputError
from dotwatch.files.measurements import Measurements
from dotwatch.job.chart import Chart
from dotwatch.measure.ramps.steps import Steps, find_ramps, gather_steps
from dotwatch.models.colorimetric import colorimetric_area, sctv

LEAST_SOLID_DELTA_E = 2.0
"""Without spectra, a solid nearer than this to the paper is no solid."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """A file with one patch for each distinct set of tones, repeats averaged."""

    file: Measurements
    chart: Chart
    status: Status
    figures: Figures

    @classmethod
    def of(cls, file: Measurements, status: Status = "E") -> "Sheet":
        if file.lab is None:
            raise InputError(
                f"{file.source} has no spectra, Lab or XYZ, so it holds no measurements; "
                "if it defines a chart, give it as --chart beside the measurement file"
            )
        if file.tones is None:
            raise InputError(
                f"{file.source} has no tone values, such as columns CMYK_C to CMYK_K; "
                "name the chart that was printed with --chart FILE"
            )
        chart = Chart.of(file)
        if chart.paper_row() < 0:
            raise InputError(f"{file.source} has no paper patch; add one with every tone at 0")
        if all(chart.solid_row(ink) < 0 for ink in chart.layout.inks):
            raise InputError(f"{file.source} has no solid; add a patch of each ink alone at 100")
        figures = _from_lab(chart) if file.reflectance is None else chart.figures(status)
        if fault := figures.fault[chart.paper_row()]:
            raise InputError(
                f"the paper patch of {file.source} cannot be used ({Fault(fault).name.lower()}); "
                "measure it again"
            )
        return cls(file, chart, status, figures)

    @property
    def has_spectra(self) -> bool:
        return self.file.reflectance is not None

    @cached_property
    def ramps(self) -> list[Steps]:
        averaged, spectra = self.chart.measurements, None
        if averaged.wavelength_nm is not None and averaged.reflectance is not None:
            spectra = weights_for(averaged.wavelength_nm, self.status), averaged.reflectance
        return [gather_steps(rows, self.figures, spectra) for rows in find_ramps(self.chart.layout)]

    @cached_property
    def ink_ramps(self) -> dict[str, Steps]:
        """The ramps of single inks that have a sound tint."""
        return {ramp.ink: ramp for ramp in self.ramps if ramp.single_ink and ramp.tones.size}

    @cached_property
    def warnings(self) -> list[str]:
        """The reader's, then one for each kind of patch that has no figures."""
        found, patches = list(self.file.warnings), self.chart.layout.patches
        for fault in sorted(set(self.figures.fault.tolist()) - {Fault.NONE}):
            names = [patches[row].name for row in np.flatnonzero(self.figures.fault == fault)]
            more = f" and {len(names) - 3} more" if len(names) > 3 else ""
            found.append(
                f"{self.file.source}: no tone figures for {', '.join(names[:3])}{more} "
                f"({Fault(fault).name.lower()})"
            )
        if not self.ink_ramps:
            found.append(
                f"{self.file.source} has no usable tint of a single ink, so no tone curves"
            )
        return found


def _from_lab(chart: Chart) -> Figures:
    """Fill the rows of the kernel's table that need no spectra."""
    layout, paper = chart.layout, chart.paper_row()
    lab: Floats = np.asarray(chart.measurements.lab)
    table = np.full((columns.ROWS, len(layout)), np.nan)
    fault = np.where(lab_to_xyz(lab).max(axis=1) > FLOOR, Fault.NONE, Fault.NO_LIGHT)
    figures = Figures(table, np.where(np.isfinite(lab.sum(axis=1)), fault, Fault.NOT_A_NUMBER))
    unread = figures.fault > Fault.NONE
    figures.lab[~unread] = lab[~unread]
    for ink in layout.inks:
        solid, tints = chart.solid_row(ink), layout.rows("tint", ink)
        tints = tints[~unread[tints]]
        if solid < 0 or unread[solid]:
            figures.fault[tints] = Fault.NO_SOLID
        elif delta_e(lab[paper], lab[solid]) < LEAST_SOLID_DELTA_E:
            figures.fault[tints] = Fault.SOLID_LIKE_PAPER
        else:
            colours = lab[paper], lab[solid], lab[tints]
            figures.sctv[tints] = sctv(*colours)
            area = colorimetric_area(*map(lab_to_xyz, colours))
            figures.colorimetric_tvi[tints] = area - 100 * layout.tone[tints]
    return figures
