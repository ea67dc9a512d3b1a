"""Limits, deadband and delays, for every check of a bar at once."""

import numpy as np
from numpy.typing import NDArray

from dotwatch.core.bands import Flags, Floats, Rows
from dotwatch.core.stages import stage
from dotwatch.live.alarms.limits.checks import Checks
from dotwatch.settings.alarms import AlarmSettings

WARNING, ALARM = 1, 2

_SLOW_DELAY = 2
"""Figures of several inks wait so many times longer, unless every bar is to count."""
_JOINING_BARS = 2
"""The delay for a further zone or figure of an alarm that has already risen."""
_DEADBAND_PATIENCE = 10
"""A value that rests inside the deadband clears after so many off delays."""


class Latches:
    def __init__(self, checks: Checks, settings: AlarmSettings) -> None:
        self._checks, self._settings = checks, settings
        self.level = np.zeros(len(checks), np.int8)
        """0, WARNING or ALARM. It does not fall until the check clears."""
        self.doubted = np.zeros(len(checks), bool)
        """Latched checks that must prove themselves again, and clear at once if they do not."""
        self.past_limit, self._past_alarm, self._inside, self._well_inside = np.zeros(
            (4, len(checks)), np.intp
        )
        stretch = np.where(checks.slow & (settings.on_delay_bars > 1), _SLOW_DELAY, 1)
        self._on_delay = stretch * settings.on_delay_bars
        self._warning_delay = stretch * settings.warning_delay_bars

    def update(self, smoothed: Floats, latest: Floats) -> None:
        """Take each check's distance from its aim, in tolerances.

        A check whose latest reading is NaN keeps its level and its counts.
        """
        if _all_quiet(smoothed, self.level, self.past_limit):
            return
        settings, valid = self._settings, np.isfinite(latest)
        smoothed, latest = abs(smoothed), abs(latest)
        over = valid & (smoothed > 1)
        # One wild reading keeps the average high for some bars, but those bars do not agree.
        agrees = latest > 1 - settings.deadband
        _count(self.past_limit, valid, over, agrees)
        _count(self._past_alarm, valid, smoothed > settings.alarm_level, agrees)
        _count(self._inside, valid, ~over, valid)
        _count(self._well_inside, valid, smoothed <= 1 - settings.deadband, valid)

        alarm = self._past_alarm >= self._on_delay
        proven = alarm | (self.past_limit >= self._warning_delay)
        risen = np.zeros(len(self._checks.of_subject), bool)
        risen[self._checks.subject[proven | ((self.level > 0) & ~self.doubted)]] = True
        proven |= risen[self._checks.subject] & (
            self.past_limit >= min(_JOINING_BARS, settings.on_delay_bars)
        )
        cleared = (
            (self._well_inside >= settings.off_delay_bars)
            | (self._inside >= _DEADBAND_PATIENCE * settings.off_delay_bars)
            | (self.doubted & valid & ~(over & agrees))
        )
        self.level = (
            np.maximum(self.level, np.where(alarm, ALARM, proven)).astype(np.int8) * ~cleared
        )
        self.doubted = self.doubted & ~(proven | cleared)

    def doubt(self) -> None:
        self.doubted = self.level > 0
        self.past_limit[:] = self._past_alarm[:] = 0


@stage("(f8[::1], i1[::1], intp[::1])")
def _all_quiet(smoothed: Floats, level: NDArray[np.int8], past_limit: Rows) -> bool:
    quiet = True
    for check in range(len(level)):
        quiet &= not (abs(smoothed[check]) > 1 or level[check] or past_limit[check])
    return quiet


def _count(bars: Rows, valid: Flags, holds: Flags, counts: Flags) -> None:
    """Count the bars for which something has held, without a valid bar in which it did not."""
    bars += valid & counts
    bars *= holds | ~valid
