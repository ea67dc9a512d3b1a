"""The ports that pyserial opens."""

import errno
import termios
import time
from typing import Any

import serial

from dotwatch_drivers.errors import PortError
from dotwatch_drivers.wires.wire import WRITE_TIMEOUT_S, DescriptorWire, Wire

# termios.error is not an OSError, and pyserial lets it through when a port is unplugged.
PORT_FAILURES = (OSError, termios.error, ValueError)

_SLICE_S = 0.05
_QUEUE_POLL_S = 0.005
_ADAPTER_BYTES = 256
"""What a UART or a USB adapter may still hold when the kernel's queue is empty."""


def open_local(port: str, baud: int, framing: dict[str, Any]) -> Wire:
    try:
        opened = serial.serial_for_url(
            port,
            baudrate=baud,
            timeout=_SLICE_S,
            write_timeout=WRITE_TIMEOUT_S,
            exclusive=True,
            **framing,
        )
    except PORT_FAILURES as error:
        raise PortError(why_not_open(port, error)) from error
    return DeviceWire(opened) if type(opened).read is serial.Serial.read else UrlWire(opened)


class DeviceWire(DescriptorWire):
    """It never calls `tcdrain`, which waits for ever while CTS is low."""

    def __init__(self, port: serial.Serial) -> None:
        super().__init__(port.fileno())
        self._port = port
        self._sent_by_s = 0.0

    def send(self, data: bytes) -> None:
        super().send(data)
        sending_s = min(len(data), _ADAPTER_BYTES) * 10 / self._port.baudrate
        self._sent_by_s = time.monotonic() + sending_s

    def set_baud(self, baud: int) -> None:
        deadline = max(self._sent_by_s, time.monotonic()) + WRITE_TIMEOUT_S
        while self._port.out_waiting or time.monotonic() < self._sent_by_s:
            if time.monotonic() > deadline:
                raise PortError(f"{self._port.port} sends nothing; check the cable's CTS line")
            time.sleep(_QUEUE_POLL_S)
        self._port.baudrate = baud

    def close(self) -> None:
        try:
            # Closing would wait half a minute for output that flow control holds back.
            if self._port.out_waiting:
                self._port.reset_output_buffer()
        finally:
            self._port.close()


class UrlWire(Wire):
    """Its only timeout is pyserial's, which is costly to change, so it is read in short slices."""

    def __init__(self, port: serial.Serial) -> None:
        self._port = port

    def receive(self, wait_s: float) -> bytes:
        waiting = self._port.in_waiting
        return self._port.read(waiting or 1) if waiting or wait_s else b""

    def send(self, data: bytes) -> None:
        self._port.write(data)

    def set_baud(self, baud: int) -> None:
        self._port.baudrate = baud

    def takes(self, request: bytes) -> bool:
        return bool(getattr(self._port, "takes", super().takes)(request))

    def close(self) -> None:
        self._port.close()


def why_not_open(port: str, error: Exception) -> str:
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
