"""Ramp figures from a running press, worked out in slices between its scans."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dotwatch.core.bands import Flags, Floats
from dotwatch.core.columns import LEAST_CONTRAST
from dotwatch.core.figures import compute_figures
from dotwatch.core.weights import Weights
from dotwatch.job.job import Job
from dotwatch.job.layout import BarPatch, Layout
from dotwatch.measure.bar.result import BarResult
from dotwatch.measure.ramps.fitting import fitting_ramp
from dotwatch.measure.ramps.steps import RampRows, find_ramps, gather_steps
from dotwatch.messages.envelope import Message
from dotwatch.messages.ramp import Ramp
from dotwatch.messages.topics import safe
from dotwatch.models.arney_fit import LEAST_TINTS
from dotwatch.process.clock import Instant

FIRST_BARS = 3
"""A job's first figures wait for this many bars."""


class _Window:
    """The sum of the good readings of each of a bar's patches, over some bars."""

    def __init__(self, result: BarResult, now: Instant) -> None:
        self.weights: Weights = result.weights
        self.sums = np.zeros(result.readings.reflectance.shape)
        self.counts = np.zeros(len(self.sums))
        self.bars = 0
        self.latest = now

    def add(self, result: BarResult, now: Instant) -> None:
        good: slice | Flags = slice(None)
        if result.invalid:
            # A blank solid makes its tints invalid, and must stay out of the average with them.
            good = ~(result.figures.contrast <= LEAST_CONTRAST)
            good[list(result.invalid)] = False
        self.sums[good] += result.readings.reflectance[good]
        self.counts[good] += 1
        self.bars += 1
        self.latest = now

    def mean(self, rows: list[int]) -> Floats:
        """NaN where there was no good reading."""
        return np.asarray(self.sums[rows].sum(axis=0) / (self.counts[rows].sum() or math.nan))


class LiveRamps:
    """One instrument's ramps for one job. It reads no clock and does no I/O."""

    def __init__(self, job: Job, instrument: str, interval_s: float) -> None:
        self._job, self._instrument, self._interval_s = job.name, instrument, interval_s
        bar = job.layouts[instrument]
        places: dict[BarPatch, list[int]] = {}
        for row, patch in enumerate(bar.patches):
            places.setdefault(BarPatch(patch.tones, lines=patch.lines), []).append(row)
        self._places = list(places.values())
        self._distinct = Layout(tuple(places), bar.plate_curves)
        self._ramps = [r for r in find_ramps(self._distinct) if len(r.tints) >= LEAST_TINTS]
        self._window: _Window | None = None
        self._next_s: float | None = None
        self._round: Iterator[tuple[str, Message] | None] | None = None

    @property
    def topics(self) -> list[str]:
        """Every retained topic that `work` can return."""
        return [self._topic(ramp) for ramp in self._ramps]

    def observe(self, result: BarResult, now: Instant) -> None:
        if not self._ramps:
            return
        if self._window is None or self._window.weights is not result.weights:
            self._window = _Window(result, now)
        self._window.add(result, now)

    def due(self, now: Instant) -> bool:
        if self._round is not None:
            return True
        if self._window is None:
            return False
        if self._next_s is None:
            return self._window.bars >= FIRST_BARS
        return now.monotonic_s >= self._next_s

    def work(self, now: Instant) -> tuple[str, Message] | None:
        """Do one short slice of what is due, and return a message if that finished one."""
        if self._round is None:
            if self._window is None or not self.due(now):
                return None
            self._round, self._window = self._fitting(self._window), None
            self._next_s = now.monotonic_s + self._interval_s
        try:
            return next(self._round)
        except StopIteration:
            self._round = None
            return None

    def _topic(self, ramp: RampRows) -> str:
        return f"ramp/{safe(self._instrument)}/{safe(ramp.ink)}"

    def _fitting(self, window: _Window) -> Iterator[tuple[str, Message] | None]:
        for ramp in self._ramps:
            rows = [ramp.paper, ramp.solid, *ramp.tints]
            means = []
            for row in rows:
                means.append(window.mean(self._places[row]))
                yield None
            spectra, everywhere = np.array(means), np.ones(len(rows), np.intp)
            tone, channel = self._distinct.plate_tone[rows], self._distinct.channel[rows]
            figures = compute_figures(
                window.weights, spectra, tone, channel, 0 * everywhere, everywhere
            )
            in_order = replace(ramp, paper=0, solid=1, tints=np.arange(2, len(rows)))
            steps = gather_steps(in_order, figures, (window.weights, spectra))
            yield None
            fitted = yield from fitting_ramp(steps, {})
            message = Ramp(
                time=window.latest.utc,
                instrument=self._instrument,
                ink=ramp.ink,
                job=self._job,
                bars=window.bars,
                figures=fitted,
            )
            yield self._topic(ramp), message
