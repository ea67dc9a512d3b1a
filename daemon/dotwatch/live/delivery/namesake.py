"""Notice another daemon that publishes under this press's name."""

import math

import msgspec

from dotwatch.messages.health import Status

_SHORTEST_MEMORY_S = 30.0
_MISSED_STATUSES = 3


class Namesake:
    """It takes two different statuses of one other boot, heard after our own.

    An earlier run of this daemon leaves its last status and its will too, but those come first.
    A broker that recovers from a crash may bring one back, but always the same.
    """

    def __init__(self, boot: str) -> None:
        self._boot = boot
        self._heard_own = False
        self._last: Status | None = None
        self._until_s = -math.inf

    def hear(self, payload: bytes, now_s: float) -> None:
        try:
            status = msgspec.json.decode(payload, type=Status)
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            return
        if status.boot == self._boot:
            self._heard_own = True
        elif self._heard_own:
            if self._last is not None and self._last.boot == status.boot and self._last != status:
                patience_s = _MISSED_STATUSES * (status.interval_s or 0)
                self._until_s = now_s + max(_SHORTEST_MEMORY_S, patience_s)
            self._last = status

    def is_there(self, now_s: float) -> bool:
        return now_s < self._until_s
