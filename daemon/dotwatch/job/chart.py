"""The figures of a spectral measurement file."""

from dataclasses import dataclass

import numpy as np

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
