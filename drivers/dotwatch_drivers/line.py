"""A serial line whose every wait is bounded, and whose every failure is an `InstrumentError`."""

import errno
import math
import select
import termios
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, ClassVar

import serial

from dotwatch_drivers.errors import NoReply, PortError, ProtocolError, Stopped
from dotwatch_drivers.interface import Host

# A device is waited on to the deadline, or until it is time to look for a stop. Other kinds of
# port have only pyserial's timeout, which is costly to change, so they are read in short slices.
_LONGEST_WAIT_S = 0.5
_SLICE_S = 0.05
_WRITE_TIMEOUT_S = 2.0
_NUDGE_TIMEOUT_S = 0.5
_LONGEST_DRAIN_S = 10.0
_BITS_PER_BYTE = 10

# termios.error is not an OSError, and pyserial lets it through when a port is unplugged.
_PORT_FAILURES = (OSError, termios.error, ValueError)


class Line:
    """A port, opened exclusively by `open`: a device, a link to one, or a pyserial URL."""

    patience_s: ClassVar[float] = math.inf
    """No timeout or pause lasts longer. Tests lower it, as a simulator answers at once."""

    def __init__(self, port: str, host: Host, baud: int = 9600, **framing: Any) -> None:
        """`framing` goes to pyserial: `bytesize`, `parity`, `stopbits`, `rtscts`, `xonxoff`."""
        self.port = port
        self.baud = baud
        self._host = host
        self._framing = framing
        self._serial: serial.Serial | None = None
        self._received = bytearray()

    def open(self) -> None:
        try:
            self._serial = serial.serial_for_url(
                self.port,
                baudrate=self.baud,
                timeout=_SLICE_S,
                # pyserial refuses a write timeout on RFC 2217, whose socket has one of its own.
                write_timeout=None if self.port.startswith("rfc2217:") else _WRITE_TIMEOUT_S,
                exclusive=True,
                **self._framing,
            )
        except _PORT_FAILURES as error:
            raise PortError(_why_not_open(self.port, error)) from error
        self._readable = select.poll()
        if self._is_device:
            self._readable.register(self._serial.fileno(), select.POLLIN)

    @property
    def _is_device(self) -> bool:
        return isinstance(self._serial, serial.Serial)

    def close(self) -> None:
        port, self._serial = self._serial, None
        if port is not None:
            with suppress(*_PORT_FAILURES):
                port.close()

    def set_baud(self, baud: int) -> None:
        with self._port() as port:
            port.flush()
            port.baudrate = self.baud = baud

    def find_baud(self, rates: Iterable[int], nudge: bytes, confirm: Callable[[], object]) -> bool:
        """Stay at the first rate where the instrument answers. False if there is none.

        `nudge` must draw some answer from an instrument in any state. That is discarded, with
        anything left from an earlier dialogue, and then `confirm` must make a clean exchange.
        """
        for baud in dict.fromkeys(rates):
            self.set_baud(baud)
            self.write(nudge)
            if self.wait_for_input(_NUDGE_TIMEOUT_S + self.transfer_s(len(nudge))):
                self.drain()
                with suppress(NoReply, ProtocolError):
                    confirm()
                    return True
        return False

    def transfer_s(self, byte_count: int) -> float:
        """How long so many bytes take at the present rate."""
        return byte_count * _BITS_PER_BYTE / self.baud

    def write(self, data: bytes) -> None:
        if self._host.tap:
            self._host.tap("sent", data)
        with self._port() as port:
            port.write(data)

    def wait_for_input(self, timeout_s: float) -> bool:
        """Say whether anything arrives in time, and leave it to be read."""
        deadline = self._deadline(timeout_s)
        while not self._received and self._receive_before(deadline):
            pass
        return bool(self._received)

    def read_some(self, timeout_s: float) -> bytes:
        """Return whatever arrives first, or nothing when the time is up."""
        self.wait_for_input(timeout_s)
        return self._take(len(self._received))

    def read_until(self, terminator: bytes, timeout_s: float, most_bytes: int) -> bytes:
        """Return a reply with its terminator. Part of one is never returned."""
        deadline = self._deadline(timeout_s)
        searched = 0
        while (end := self._received.find(terminator, searched)) < 0:
            if len(self._received) > most_bytes:
                raise ProtocolError(f"a reply on {self.port} ran past {most_bytes} bytes")
            searched = max(len(self._received) - len(terminator) + 1, 0)
            if not self._receive_before(deadline):
                raise self._no_reply(timeout_s)
        return self._take(end + len(terminator))

    def read_exactly(self, count: int, timeout_s: float) -> bytes:
        deadline = self._deadline(timeout_s)
        while len(self._received) < count:
            if not self._receive_before(deadline):
                raise self._no_reply(timeout_s)
        return self._take(count)

    def drain(self, quiet_s: float = 0.1) -> None:
        """Discard input until the line is quiet. A reset would miss what an adapter still holds."""
        deadline = time.monotonic() + _LONGEST_DRAIN_S
        while self.read_some(quiet_s):
            if time.monotonic() > deadline:
                raise ProtocolError(f"{self.port} never falls quiet; is it the right instrument?")

    def pause(self, duration_s: float) -> None:
        if self._host.stop.wait(min(duration_s, self.patience_s)):
            raise Stopped

    def _deadline(self, timeout_s: float) -> float:
        return time.monotonic() + min(timeout_s, self.patience_s)

    def _receive_before(self, deadline: float) -> bool:
        """Wait a moment for input. False once the deadline has passed with nothing waiting."""
        if self._host.stop.is_set():
            raise Stopped
        left_s = deadline - time.monotonic()
        late = left_s <= 0
        with self._port() as port:
            # On a busy computer the deadline can pass while the reply sits in the port's buffer.
            if self._is_device:
                ready = bool(self._readable.poll(1e3 * min(max(left_s, 0), _LONGEST_WAIT_S)))
            else:
                ready = bool(port.in_waiting) or not late
            data = port.read(port.in_waiting or 1) if ready else b""
        if data and self._host.tap:
            self._host.tap("received", data)
        self._received += data
        return bool(data) or not late

    def _take(self, count: int) -> bytes:
        taken = bytes(self._received[:count])
        del self._received[:count]
        return taken

    def _no_reply(self, timeout_s: float) -> NoReply:
        if partial := self._take(len(self._received)):
            return NoReply(f"the reply on {self.port} broke off after {len(partial)} bytes")
        return NoReply(f"no reply on {self.port} within {timeout_s:.1f} s")

    @contextmanager
    def _port(self) -> Iterator[serial.Serial]:
        if self._serial is None:
            raise PortError(f"{self.port} is not open")
        try:
            yield self._serial
        except _PORT_FAILURES as error:
            raise PortError(f"{self.port} went away; check the cable ({error})") from error


def _why_not_open(port: str, error: Exception) -> str:
    match getattr(error, "errno", None):
        case errno.ENOENT | errno.ENODEV | errno.ENXIO:
            return f"{port} is not there; check the cable and the port's name"
        case errno.EACCES | errno.EPERM:
            return f"no permission to open {port}; add dotwatch's user to the group dialout"
        case errno.EAGAIN | errno.EBUSY:
            return f"{port} is in use by another program, perhaps a second dotwatch"
    # pyserial words this one itself, and keeps the number only in the error that it was handling.
    if isinstance(cause := error.__context__, termios.error) and cause.args[0] == errno.ENOTTY:
        return f"{port} is not a serial port; name one such as /dev/ttyUSB0"
    return f"{port} cannot be opened: {error}"
