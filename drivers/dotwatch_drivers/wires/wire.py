"""What a `Line` needs of whatever carries its bytes."""

import os
import select
import time
from abc import ABC, abstractmethod

WRITE_TIMEOUT_S = 2.0
_MOST_BYTES = 1 << 16


class Wire(ABC):
    """Open from its making. A failure is an `OSError`, or an `InstrumentError` in its own words."""

    has_baud = True
    """False where the rate is neither known nor ours to set."""

    @abstractmethod
    def receive(self, wait_s: float) -> bytes:
        """Return all that has arrived, having waited up to so long for the first of it."""

    @abstractmethod
    def send(self, data: bytes) -> None: ...

    def set_baud(self, baud: int) -> None:
        raise NotImplementedError

    def takes(self, request: bytes) -> bool:
        """False only for a capture in which this request does not come next."""
        return True

    @abstractmethod
    def close(self) -> None: ...


class DescriptorWire(Wire):
    """One poll and one read for all that is waiting."""

    def __init__(self, descriptor: int) -> None:
        os.set_blocking(descriptor, False)
        self._descriptor = descriptor
        self._readable = select.poll()
        self._readable.register(descriptor, select.POLLIN)

    def receive(self, wait_s: float) -> bytes:
        if not self._readable.poll(1e3 * wait_s):
            return b""
        try:
            data = os.read(self._descriptor, _MOST_BYTES)
        except BlockingIOError:
            return b""
        if not data:
            raise ConnectionResetError("closed at the far end")
        return data

    def send(self, data: bytes) -> None:
        deadline = time.monotonic() + WRITE_TIMEOUT_S
        while data:
            try:
                data = data[os.write(self._descriptor, data) :]
            except BlockingIOError:
                writable = select.poll()
                writable.register(self._descriptor, select.POLLOUT)
                if not writable.poll(1e3 * max(deadline - time.monotonic(), 0)):
                    raise TimeoutError("it takes no data; is flow control holding it?") from None
