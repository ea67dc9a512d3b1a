"""How old a message is, although it may have waited in a queue and the clocks may differ.

Every `..._s` moment is on the console's monotonic clock, and is passed in.
"""

from collections import deque
from datetime import datetime
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from dotwatch.messages.health import Status

# Ten times what two quartz clocks drift apart.
_DRIFT = 0.001
_JITTER_S = 2.0

_LEAST_STALE_S = 10.0
_UNKNOWN_PACE_STALE_S = 60.0
_MISSED_BARS = 4


class _Tick(NamedTuple):
    status: Status
    uptime_s: float
    sent_s: float
    received_s: float
    retained: bool


class DaemonClock:
    """The daemon's wall clock, learnt from whichever of its statuses came quickest."""

    def __init__(self) -> None:
        self.catching_up = False
        """Statuses arrive faster than they were made, so a queue is draining."""
        self._last: _Tick | None = None

    def set_by(self, status: Status, received_s: float, retained: bool) -> None:
        # A will bears the time at which the daemon connected, not that of its death.
        if status.health is None:
            return
        last, uptime_s, sent_s = self._last, status.health.uptime_s, received_s
        self.catching_up = False
        if last is not None and last.status.boot == status.boot:
            waited_s = received_s - last.received_s
            ran_s = uptime_s - last.uptime_s
            # A wall clock can be set back and uptime stands still in sleep. A delay shows in both.
            passed_s = max(ran_s, (status.time - last.status.time).total_seconds())
            sent_s = min(received_s, last.sent_s + passed_s + _DRIFT * waited_s)
            self.catching_up = not last.retained and ran_s > 2 * waited_s + _JITTER_S
        self._last = _Tick(status, uptime_s, sent_s, received_s, retained)

    def moment_s(self, time: datetime, received_s: float) -> float:
        """Return when a time stamp was made, which cannot be after it was received."""
        if self._last is None:
            return received_s
        since_status_s = (time - self._last.status.time).total_seconds()
        return min(received_s, self._last.sent_s + since_status_s)


class Pace:
    """An instrument's usual time between bars: 0.2 s for one head, minutes for a table."""

    def __init__(self) -> None:
        self._times: deque[datetime] = deque(maxlen=10)

    def add(self, time: datetime) -> None:
        self._times.append(time)

    @property
    def stale_after_s(self) -> float:
        gaps_s = [(later - earlier).total_seconds() for earlier, later in pairwise(self._times)]
        # The median of fewer could be an outage.
        if len(gaps_s) < 3:
            return _UNKNOWN_PACE_STALE_S
        return max(_LEAST_STALE_S, _MISSED_BARS * median(gaps_s))
