"""Measure one instrument's bars with the core."""

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.columns import Fault
from dotwatch.core.figures import Figures, compute_figures
from dotwatch.core.weights import Weights, weights_for
from dotwatch.job.job import Job
from dotwatch.measure.bar.pressroom import Pressroom
from dotwatch.measure.bar.references import Choice, References
from dotwatch.measure.bar.result import BarResult, Readings


def reasons(figures: Figures) -> dict[int, str]:
    """Name the fault of each patch that has one."""
    faulty = figures.fault.nonzero()[0].tolist()
    return {row: Fault(figures.fault[row]).name.lower() for row in faulty}


class BarEvaluator:
    def __init__(self, job: Job, instrument: str) -> None:
        self._layout = layout = job.layouts[instrument]
        self._status = job.settings.density_status
        self._references = References(layout, job.settings.reference_max_age_s)
        self._pressroom = Pressroom(layout, job.aims, job.settings.ink_order)
        self._weights: Weights | None = None
        self._plate_gain = 100 * (layout.plate_tone - layout.tone)

    def evaluate(self, readings: Readings, now_s: float) -> BarResult:
        weights = weights_for(readings.wavelength_nm, self._status)
        if weights is not self._weights:
            self._references.forget()
            self._weights = weights
        spectra = readings.reflectance
        if readings.invalid:
            spectra = spectra.copy()
            spectra[list(readings.invalid)] = np.nan

        # The core is what finds a bad paper or solid, so a bar that has one is measured twice.
        first_choice = self._references.when_all_good
        with_remembered, figures = self._measure(weights, spectra, first_choice)
        choice = self._references.choose(figures, spectra, now_s)
        if choice is not first_choice:
            with_remembered, figures = self._measure(weights, spectra, choice)

        if self._layout.plate_curves:
            # Aims for TVI are stated against the nominal tone, not the plate's.
            figures.tvi[:] += self._plate_gain
            figures.colorimetric_tvi[:] += self._plate_gain
        invalid = reasons(figures) | dict(readings.invalid)
        return BarResult(
            self._layout,
            readings,
            weights,
            figures,
            invalid,
            with_remembered,
            choice.paper_row,
            choice.solid_row,
            self._pressroom.measure(figures.lab, figures.status_density, figures.tvi),
        )

    def _measure(self, weights: Weights, spectra: Floats, choice: Choice) -> tuple[Floats, Figures]:
        layout, extra = self._layout, len(choice.remembered)
        columns = [layout.plate_tone, layout.channel, choice.paper_row, choice.solid_row]
        if extra:
            spectra = np.vstack([spectra, choice.remembered])
            columns = [np.pad(column, (0, extra)) for column in columns]
        return spectra, compute_figures(weights, spectra, *columns).first(len(layout))
