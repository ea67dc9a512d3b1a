"""Notice a figure that creeps towards its limit, and say how long it has left."""

from dataclasses import dataclass

import numpy as np

from dotwatch.core.bands import Floats, Rows
from dotwatch.live.alarms.limits.checks import Checks

_METRICS = ("tvi", "sctv", "density", "delta_e", "delta_e_2000")

_BLOCK_BARS = 16
"""Bars are averaged in blocks that outlast the press's wander, and those in pairs, and so on."""
_SCALES = 5
_POINTS = 24
"""A line is fitted to so many blocks at each scale: from 384 to 6,144 bars."""
_CLEAR_TREND = 8.0
"""The slope over its standard error."""
_FADED_TREND = 4.0
_LEAST_RISE = 0.15
"""In tolerances, over the fitted line."""

_X = np.arange(_POINTS) - (_POINTS - 1) / 2
_LATE_X = _X[_POINTS // 4 : -_POINTS // 4]


@dataclass(frozen=True, eq=False)
class Trend:
    checks: Rows
    """Those that drift, the most urgent first."""
    rising: bool
    bars_to_limit: int


class Drift:
    def __init__(self, checks: Checks, horizon_bars: int) -> None:
        self._horizon_bars = horizon_bars
        followed = checks.each([rule.metric in _METRICS for rule in checks.rules])
        self._checks = np.flatnonzero(followed * horizon_bars)
        self._signed = checks.signed[self._checks]
        self.restart()

    def restart(self) -> None:
        count = len(self._checks)
        self._bars = 0
        self._block = np.empty((_BLOCK_BARS, count))
        self._history = np.full((_SCALES, _POINTS, count), np.nan, np.float32)
        self._slopes = np.zeros((_SCALES, count))
        self._due_at_bar = np.full((_SCALES, count), np.inf)
        self._any_drifts = False

    def add(self, errors: Floats) -> bool:
        """Take one bar's errors, in tolerances. Return whether the trends were fitted anew."""
        self._block[self._bars % _BLOCK_BARS] = errors[self._checks]
        self._bars += 1
        if self._bars % _BLOCK_BARS:
            return False
        valid = np.isfinite(self._block)
        point = np.where(valid, self._block, 0).sum(axis=0) / valid.sum(axis=0)
        for scale, history in enumerate(self._history):
            history[:-1], history[-1] = history[1:], point
            self._fit(scale)
            if self._bars % (_BLOCK_BARS << (scale + 1)):
                break
            point = history[-2:].mean(axis=0)
        self._any_drifts = bool(np.isfinite(self._due_at_bar).any())
        return True

    def trend(self, *spans: slice) -> Trend | None:
        """Return the most urgent drift among some checks."""
        if not self._any_drifts:
            return None
        among = np.zeros(len(self._checks), bool)
        for span in spans:
            among |= (self._checks >= span.start) & (self._checks < span.stop)
        due = self._due_at_bar.min(axis=0)
        drifting = np.flatnonzero(among & np.isfinite(due))
        if not drifting.size:
            return None
        drifting = drifting[np.argsort(due[drifting])]
        first = drifting[0]
        rising = self._slopes[self._due_at_bar[:, first].argmin(), first] > 0
        return Trend(self._checks[drifting], bool(rising), max(int(due[first] - self._bars), 0))

    def _fit(self, scale: int) -> None:
        points = self._history[scale]
        mean, slope = points.mean(axis=0), _X @ points / (_X @ _X)
        scatter = ((points - mean - np.outer(_X, slope)) ** 2).sum(axis=0) / (_POINTS - 2)
        clarity = abs(slope) / np.sqrt(scatter / (_X @ _X))
        present = (mean + slope * _POINTS / 2) * np.sign(slope)
        bars_left = (1 - present) / abs(slope) * (_BLOCK_BARS << scale)
        known = np.isfinite(self._due_at_bar[scale])
        late_slope = _LATE_X @ points[_POINTS // 2 :] / (_LATE_X @ _LATE_X)
        drifts = (
            (clarity > np.where(known, _FADED_TREND, _CLEAR_TREND))
            & (bars_left < self._horizon_bars * np.where(known, 2, 1))
            & (abs(slope) * _POINTS > _LEAST_RISE)
            # A step fits a line too, but has stopped moving.
            & (late_slope / slope > np.where(known, 0, 0.4))
            # A figure that is on its way back to the aim is being put right.
            & (present > 0)
            & (self._signed | (slope > 0))
        )
        self._slopes[scale] = slope
        self._due_at_bar[scale] = np.where(drifts, self._bars + bars_left, np.inf)
