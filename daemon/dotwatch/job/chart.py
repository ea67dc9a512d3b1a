"""The figures of a measurement file, from its spectra or its densities."""

from dataclasses import dataclass

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.columns import LEAST_CONTRAST
from dotwatch.core.figures import Figures, compute_figures
from dotwatch.core.status import Status
from dotwatch.core.weights import weights_for
from dotwatch.errors import InputError
from dotwatch.files.measurements import Measurements
from dotwatch.job.layout import Layout


@dataclass(frozen=True, eq=False)
class Chart:
    """A file with one patch for each distinct set of tones, repeats averaged."""

    measurements: Measurements
    layout: Layout

    @classmethod
    def of(cls, measurements: Measurements) -> "Chart":
        averaged = measurements.averaged()
        return cls(averaged, Layout.of_chart(averaged))

    def paper_row(self) -> int:
        """-1 if there is none."""
        return int(next(iter(self.layout.rows("paper")), -1))

    def solid_row(self, ink: str | None) -> int:
        """-1 if there is none."""
        return int(next(iter(self.layout.rows("solid", ink)), -1))

    def by_density(self) -> tuple[Floats, Floats]:
        """Return each patch's density and Murray-Davies TVI from the file's own densities.

        They are NaN where a reading is missing, and TVI also where the solid is like the paper.
        """
        file, layout, paper = self.measurements, self.layout, self.paper_row()
        density, tvi = np.full((2, len(layout)), np.nan)
        if file.density is None:
            return density, tvi
        for ink, of_ink in zip(file.inks, file.density.T, strict=True):
            solid, tints = self.solid_row(ink), layout.rows("tint", ink)
            rows = [*tints, *layout.rows("solid", ink)]
            density[rows] = of_ink[rows]
            absorbed = 1 - 10 ** (of_ink[paper] - of_ink)
            if min(paper, solid) >= 0 and abs(absorbed[solid]) > LEAST_CONTRAST:
                tvi[tints] = 100 * (absorbed[tints] / absorbed[solid] - layout.tone[tints])
        if "K" in file.inks and paper >= 0:
            density[paper] = file.density[paper, file.inks.index("K")]
        return density, tvi

    def figures(self, status: Status = "E") -> Figures:
        file, layout = self.measurements, self.layout
        if file.wavelength_nm is None or file.reflectance is None:
            raise InputError(f"{file.source} has no spectra")
        solids = {ink: self.solid_row(ink) for ink in (None, *layout.inks)}
        return compute_figures(
            weights_for(file.wavelength_nm, status),
            file.reflectance,
            layout.tone,
            layout.channel,
            np.full(len(layout), self.paper_row()),
            [solids[patch.ink] for patch in layout.patches],
        )
