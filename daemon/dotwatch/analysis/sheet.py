"""One measurement file with its per-patch figures and its ramps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dotwatch.core import columns
from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import delta_e, lab_to_xyz
from dotwatch.core.columns import FLOOR, PROCESS_INKS, Fault, channel_of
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
        if file.tones is None:
            raise InputError(
                f"{file.source} has no tone values, such as columns CMYK_C to CMYK_K; "
                "name the chart that was printed with --chart FILE"
            )
        if file.lab is None and file.density is None:
            raise InputError(
                f"{file.source} has no spectra, Lab or XYZ that were measured, nor densities. "
                "This is a chart: give it as --chart, beside the measurements of its print"
            )
        chart = Chart.of(file)
        if chart.paper_row() < 0:
            raise InputError(f"{file.source} has no paper patch; add one with every tone at 0")
        if all(chart.solid_row(ink) < 0 for ink in chart.layout.inks):
            raise InputError(f"{file.source} has no solid; add a patch of each ink alone at 100")
        figures = _without_spectra(chart) if file.reflectance is None else chart.figures(status)
        if fault := figures.fault[chart.paper_row()]:
            raise InputError(
                f"the paper patch of {file.source} cannot be used ({Fault(fault).name.lower()}); "
                "measure it again"
            )
        return cls(file, chart, status, figures)

    @property
    def has_spectra(self) -> bool:
        return self.file.reflectance is not None

    @property
    def density_status(self) -> str:
        """A file's own densities have its status, whichever was asked for."""
        if self.file.density is None:
            return self.status
        return self.file.density_status or "unknown"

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


def _without_spectra(chart: Chart) -> Figures:
    """Fill those rows of the kernel's table that Lab or densities can."""
    file, layout = chart.measurements, chart.layout
    table = np.full((columns.ROWS, len(layout)), np.nan)
    figures = Figures(table, np.full(len(layout), Fault.NONE, dtype=np.intp))
    if file.lab is not None:
        _add_colours(figures, chart, file.lab)
    if file.density is not None:
        figures.density[:], figures.tvi[:] = chart.by_density()
        for ink, density in zip(file.inks, file.density.T, strict=True):
            if ink in PROCESS_INKS:
                figures.status_density[:, channel_of(ink)] = density
            if file.lab is None:
                _name_missing_tvi(figures, chart, ink, density)
    return figures


def _name_missing_tvi(figures: Figures, chart: Chart, ink: str, density: Floats) -> None:
    tints, solid = chart.layout.rows("tint", ink), chart.solid_row(ink)
    for row in tints[np.isnan(figures.tvi[tints])]:
        if np.isnan(density[row]):
            figures.fault[row] = Fault.NOT_A_NUMBER
        elif np.isnan(density[chart.paper_row()]):
            figures.fault[row] = Fault.NO_PAPER
        elif solid < 0 or np.isnan(density[solid]):
            figures.fault[row] = Fault.NO_SOLID
        else:
            figures.fault[row] = Fault.SOLID_LIKE_PAPER


def _add_colours(figures: Figures, chart: Chart, lab: Floats) -> None:
    layout, paper = chart.layout, chart.paper_row()
    figures.fault[lab_to_xyz(lab).max(axis=1) <= FLOOR] = Fault.NO_LIGHT
    figures.fault[~np.isfinite(lab.sum(axis=1))] = Fault.NOT_A_NUMBER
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
