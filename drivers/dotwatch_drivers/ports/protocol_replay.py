"""`replay://FILE`: a capture in place of the instrument."""

import time
from typing import Any

from serial.serialutil import SerialBase

from dotwatch_drivers.capture.playback import playback_of

_TICK_S = 0.005


class Serial(SerialBase):
    """As much of a pyserial port as `Line` uses."""

    def open(self) -> None:
        self._playback = playback_of(str(self.port))
        self._playback.connect()
        self._arrived = b""
        self.is_open = True

    def close(self) -> None:
        self.is_open = False

    @property
    def in_waiting(self) -> int:
        self._arrived = self._arrived or self._playback.receive()
        return len(self._arrived)

    def read(self, size: int = 1, /) -> bytes:
        deadline = time.monotonic() + (self.timeout or 0)
        while not self.in_waiting and time.monotonic() < deadline:
            time.sleep(_TICK_S)
            self._playback.waited(_TICK_S)
        data, self._arrived = self._arrived[:size], self._arrived[size:]
        return data

    def write(self, data: Any, /) -> int:
        self._playback.send(bytes(data))
        return len(data)

    def takes(self, request: bytes) -> bool:
        return self._playback.comes_next(request)

    def _reconfigure_port(self) -> None:
        """A capture plays alike at every rate."""
