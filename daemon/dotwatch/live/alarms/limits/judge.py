"""One instrument's colour: smoothed, compared with its aims, and latched."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dotwatch.core.bands import Flags, Floats, Rows
from dotwatch.core.stages import stage
from dotwatch.job.job import Job
from dotwatch.job.layout import Layout
from dotwatch.live.alarms.finding import Subject
from dotwatch.live.alarms.limits import signals
from dotwatch.live.alarms.limits.checks import Checks
from dotwatch.live.alarms.limits.drift import Drift
from dotwatch.live.alarms.limits.latches import Latches
from dotwatch.live.alarms.limits.rules import NO_INK, rules_for
from dotwatch.live.alarms.tally import Figure
from dotwatch.settings.alarms import AlarmSettings

# The bars that are counted for each figure.
_READ, _JUDGED, _GOOD = range(3)


@dataclass(frozen=True, eq=False)
class Breaches:
    """How each check stands after a bar. Errors are distances from the aim, in tolerances."""

    checks: Checks
    level: NDArray[np.int8]
    """0, or the latch's level."""
    doubted: Flags
    rising: Flags
    """Past its limit, though perhaps not yet for long enough."""
    errors: Floats
    """Smoothed."""
    latest: Floats
    """Of this bar alone. NaN where it gave no good reading."""


class Judge:
    def __init__(
        self, job: Job, layout: Layout, settings: AlarmSettings, ok_sheet: Floats | None
    ) -> None:
        self.smoother = signals.Smoother(len(layout), settings.smoothing)
        self.checks = checks = Checks(rules_for(job, layout, ok_sheet), layout.zone)
        self.latches = Latches(checks, settings)
        self.drift = Drift(checks, settings.drift_horizon_bars)
        self.errors: Floats = np.full(len(checks), np.nan)
        self._latest = self.errors.copy()
        self._on_delay_bars = settings.on_delay_bars
        self._figure_subjects = checks.subject[[span.start for span in checks.of_figure.values()]]
        self._figure_ends = np.array([span.stop for span in checks.of_figure.values()], np.intp)
        self._bars = np.zeros((3, len(checks.of_figure)), np.intp)

    @property
    def breaches(self) -> Breaches:
        latches = self.latches
        rising = latches.past_limit > 0
        return Breaches(
            self.checks, latches.level, latches.doubted, rising, self.errors, self._latest
        )

    def observe(self, table: Floats, *, running: bool) -> bool:
        """Judge a bar's `signals` table. Return whether the trends were fitted anew."""
        self.smoother.add(table)
        if not len(self.checks):
            return False
        self._latest = latest = self.checks.errors(table)
        smoothed = self.checks.errors(self.smoother.mean)
        _take_in(latest, smoothed, self._figure_ends, running, self.errors, self._bars)
        self.latches.update(self.errors, latest)
        return running and self.drift.add(latest)

    def resume(self) -> None:
        """Judge the new sheets on their own, not on those of the makeready."""
        self.smoother.restart()
        self.latches.doubt()
        self.drift.restart()

    def judged(self) -> list[Subject]:
        """Return the subjects that have been read for long enough to be called normal."""
        subjects = list(self.checks.of_subject)
        enough = self._figure_subjects[self._bars[_READ] >= self._on_delay_bars]
        return [subjects[number] for number in dict.fromkeys(enough.tolist())]

    def take_counts(self) -> list[tuple[Figure, int, int]]:
        """Return each figure's bars judged and bars in tolerance, since the last call."""
        counts = self._bars[_JUDGED:].tolist()
        self._bars[_JUDGED:].fill(0)
        return [
            row for row in zip(self.checks.of_figure, *counts, strict=True) if row[0][1] != NO_INK
        ]


@stage("(f8[::1], f8[::1], intp[::1], b1, f8[::1], intp[:, ::1])")
def _take_in(
    latest: Floats, smoothed: Floats, figure_ends: Rows, running: bool, errors: Floats, bars: Rows
) -> None:
    """Renew the errors of the checks that were read, and count the bar for their figures."""
    for figure in range(len(figure_ends)):
        worst = np.nan
        for check in range(figure_ends[figure - 1] if figure else 0, figure_ends[figure]):
            worst = np.fmax(worst, abs(latest[check]))
            if np.isfinite(latest[check]):
                errors[check] = smoothed[check]
        bars[_READ, figure] += worst >= 0
        bars[_JUDGED, figure] += running and worst >= 0
        bars[_GOOD, figure] += running and worst <= 1
