"""Whether the broker is throwing messages away."""

import math

_LINGERS_S = 60.0


class Refusals:
    def __init__(self) -> None:
        self.count = 0
        self._cause = ""
        self._at_s = -math.inf
        self._stuck: set[str] = set()

    def refused(self, topic: str, why: str, now_s: float, *, recurring: bool) -> None:
        """A `recurring` topic counts as refused until it passes, however slow the press."""
        self.count += 1
        self._cause, self._at_s = why, now_s
        if recurring:
            self._stuck.add(topic)

    def passed(self, topic: str) -> None:
        self._stuck.discard(topic)

    def cause(self, now_s: float) -> str | None:
        return self._cause if self._stuck or now_s - self._at_s < _LINGERS_S else None
