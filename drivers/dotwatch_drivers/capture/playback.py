"""Play the instrument's part in a capture: its replies, in their order and after their delays."""

import time
from pathlib import Path

from dotwatch_drivers.capture.records import Record, read_records
from dotwatch_drivers.errors import PortError
from dotwatch_input.errors import InputError

SCHEME = "replay://"

# How long a driver may go on waiting, past the moment when the recorded one spoke or gave up.
_GRACE_S = 2.0


class Playback:
    """A place in a capture. It outlasts the port, as each `connect` goes on to the next one."""

    def __init__(self, path: Path) -> None:
        self.memory: dict[str, bytes] = {}
        """What the recorded driver had in `Host.memory` at this place."""
        self._path = path
        self._records = read_records(path)
        self._next = next(self._records, None)
        self._last: Record | None = None
        self._last_at_s = self._waited_s = 0.0
        if self._next is not None:
            self.memory.update(self._next.memory or {})

    def connect(self) -> None:
        while self._next is not None and self._next.kind != "connect":
            self._advance()
        if self._next is None:
            raise self._ended()
        self._advance()
        self._last_at_s = time.monotonic()

    def send(self, data: bytes) -> None:
        """Go on to just after this request, which must belong to the scan now being played."""
        self._pass_marks()
        recorded = None
        while self._next is not None and self._next.kind in ("sent", "received"):
            record = self._advance()
            if record.kind == "sent":
                if record.data == data:
                    self._last_at_s = time.monotonic()
                    return
                recorded = recorded or record.data
        if recorded is None:
            raise self._ended()
        raise PortError(
            f"the driver sent {data[:40]!r} where {self._path} has {recorded[:40]!r}; "
            "replay it with the driver, options and bar that it was recorded with"
        )

    def comes_next(self, request: bytes) -> bool:
        self._pass_marks()
        return self._next is not None and (self._next.kind, self._next.data) == ("sent", request)

    def receive(self) -> bytes:
        """Return the next bytes from the instrument, or nothing if they are not due yet."""
        self._pass_marks()
        if self._next is None or self._next.kind != "received":
            return b""
        due_s = self._last_at_s + self._delay_s()
        if time.monotonic() < due_s:
            return b""
        self._last_at_s = due_s
        data = self._advance().data
        # Drivers look up their calibration before they ask for a reading, so it is due now.
        self._pass_marks()
        return data

    def waited(self, duration_s: float) -> None:
        """Note a wait in vain. Where the recorded driver spoke or gave up, this one must go on."""
        self._waited_s += duration_s
        if self._waited_s < self._delay_s() + _GRACE_S:
            return
        if self._next is None or self._next.kind == "connect":
            raise self._ended()
        if self._next.kind == "sent":
            self._last_at_s = time.monotonic()
            self._advance()

    def _delay_s(self) -> float:
        """The recorded time from the last record to the next, if none was lost between them."""
        if self._last is None or self._next is None or self._next.n != self._last.n + 1:
            return 0.0
        return max((self._next.time - self._last.time).total_seconds(), 0.0)

    def _pass_marks(self) -> None:
        """Pass the starts of scans, and whole calibrations, which nobody asks for in a replay."""
        while self._next is not None and self._next.kind in ("scan", "calibration"):
            self._last_at_s += self._delay_s()
            if self._advance().kind == "calibration":
                while self._next is not None and self._next.kind in ("sent", "received"):
                    self._advance()

    def _advance(self) -> Record:
        assert self._next is not None
        record, self._next = self._next, None
        self._last, self._waited_s = record, 0.0
        if record.memory is not None:
            self.memory.clear()
            self.memory.update(record.memory)
        try:
            self._next = next(self._records, None)
        except InputError as error:
            raise PortError(str(error)) from error
        return record

    def _ended(self) -> PortError:
        if self._next is None:
            return PortError(f"the capture {self._path} has been played to its end")
        return PortError(f"the connection recorded in {self._path} was lost here")


_playbacks: dict[str, Playback] = {}


def playback_of(port: str) -> Playback:
    """The one playback that this process has of a `replay://` port."""
    if port not in _playbacks:
        _playbacks[port] = Playback(Path(port[len(SCHEME) :]))
    return _playbacks[port]


def replayed_memory(port: str) -> dict[str, bytes] | None:
    """The `Host.memory` for a `replay://` port, in place of the stored one. None for any other."""
    return playback_of(port).memory if port.lower().startswith(SCHEME) else None
