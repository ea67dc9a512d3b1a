"""Listen to a head that sends frames. Nothing is ever sent to it."""

import time
from collections import deque
from contextlib import closing, suppress
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from dotwatch_drivers.errors import CalibrationError, DeviceError, NoReply, ProtocolError
from dotwatch_drivers.frame import codec
from dotwatch_drivers.frame.codec import Bar, Count, State, Status
from dotwatch_drivers.frame.framing import Frame, FrameFinder
from dotwatch_drivers.interface import Driver, Finding, Host, Identity, Scan
from dotwatch_drivers.line import Line

BAUD_RATES = (115200, 921600, 460800, 230400, 57600, 38400, 19200, 9600, 1000000, 2000000, 3000000)

_READ_S = 1.0
_STATUS_WAIT_S = 1.5
_RESTART_S = 2.0
_LONGEST_FRAME_S = 15.0
_MOST_FRAMES_BEFORE_STATUS = 200
_MOST_DAMAGED_IN_A_ROW = 10
_LAST_COUNT = "frame.last_count"


class Options(Struct, frozen=True):
    baud: Annotated[int, Meta(ge=1200, le=50_000_000)] = BAUD_RATES[0]
    silence_timeout_s: Annotated[float, Meta(gt=0, le=3600)] = 3.0
    """A head that sends nothing for so long, not even its status, is taken for dead."""


class FrameDriver(Driver):
    paced_by_instrument = True

    def __init__(self, port: str, options: Options, host: Host) -> None:
        self._options = options
        self._memory = host.memory
        self._line = Line(port, host, options.baud)
        self._finder = FrameFinder()
        self._frames: deque[Frame] = deque()
        self._last_count: Count | None = None
        self._last_bar: Frame | None = None
        self._damaged_before = 0
        self._byte_at_s = self._frame_at_s = 0.0

    def connect(self) -> Identity:
        self._line.open()
        self._byte_at_s = self._frame_at_s = time.monotonic()
        while not self._frames:
            self._listen()
        status = self._await_status()
        with suppress(msgspec.DecodeError):
            self._last_count = msgspec.json.decode(self._memory.pop(_LAST_COUNT, b""), type=Count)
        return Identity(
            status.model or "unnamed head",
            status.serial or None,
            status.firmware or None,
            self._line.known_baud,
        )

    def read(self, patch_count: int) -> Scan | None:
        deadline = time.monotonic() + _READ_S
        while True:
            while self._frames:
                if scan := self._take(self._frames.popleft()):
                    return scan
            if time.monotonic() >= deadline:
                return None
            damaged = self._finder.damaged
            self._listen()
            # None says that all is well, which is in doubt while frames come damaged.
            if self._finder.damaged > damaged:
                deadline = time.monotonic() + _READ_S

    def close(self) -> None:
        self._line.close()
        # Most sheets are lost while the line is down, and the next driver has to count them.
        count, self._last_count = self._last_count, None
        if count is not None:
            self._memory[_LAST_COUNT] = msgspec.json.encode(count)

    def _await_status(self) -> Status:
        """Bars that come before the status are kept for `read`."""
        deadline = time.monotonic() + _STATUS_WAIT_S
        while True:
            for frame in self._frames:
                if frame.type != codec.BAR and isinstance(status := codec.decode(frame), Status):
                    return status
            if time.monotonic() >= deadline or len(self._frames) >= _MOST_FRAMES_BEFORE_STATUS:
                return Status(State.READY)
            self._listen()

    def _listen(self) -> None:
        port, timeout_s = self._line.port, self._options.silence_timeout_s
        data = self._line.read_some(min(timeout_s, _READ_S) / 4, self._finder.due_bytes)
        now_s = time.monotonic()
        if data:
            self._byte_at_s = now_s
        frames = self._finder.feed(data)
        if frames:
            self._frame_at_s = now_s
            self._frames += frames
        elif now_s - self._byte_at_s > timeout_s:
            raise NoReply(
                f"nothing on {port} for {timeout_s:g} s; check the head's power and cable"
            )
        elif now_s - self._frame_at_s > timeout_s + _LONGEST_FRAME_S:
            rate = f"{self._line.baud} baud" if self._line.known_baud else "the server's rate"
            raise ProtocolError(f"bytes but no frames on {port}; is the head at {rate}?")
        # Short statuses may still get through, and the press would seem to have stopped.
        damaged = self._finder.damaged - self._damaged_before
        if damaged >= _MOST_DAMAGED_IN_A_ROW and all(f.type != codec.BAR for f in self._frames):
            raise ProtocolError(f"frame after frame on {port} is damaged; check the cable")

    def _take(self, frame: Frame) -> Scan | None:
        message = codec.decode(frame)
        if isinstance(message, Status):
            _check(message)
        if not isinstance(message, Bar):
            return None
        if message.count == self._last_count and frame == self._last_bar:
            return None
        missed = 0 if self._last_count is None else message.count.missed_since(self._last_count)
        self._last_count, self._last_bar = message.count, frame
        self._damaged_before = self._finder.damaged
        return Scan(
            message.wavelength_nm,
            message.reflectance,
            invalid=message.invalid,
            sheet=message.count.sheet,
            missed=missed,
        )


def _check(status: Status) -> None:
    detail = f": {status.message}" if status.message else ""
    if status.state == State.NEEDS_CALIBRATION:
        raise CalibrationError(
            f"the head needs calibrating{detail}; calibrate it on the head itself"
        )
    if status.state != State.READY:
        raise DeviceError(f"the head reports a fault{detail}")


def probe(port: str, host: Host) -> Finding | None:
    baud = _find_baud(port, host)
    if baud is None:
        return None
    with closing(FrameDriver(port, Options(baud), host)) as driver:
        return Finding.at_its_rate(driver.connect())


def _find_baud(port: str, host: Host) -> int | None:
    with closing(Line(port, host)) as line:
        line.open()
        for baud in BAUD_RATES:
            line.set_baud(baud)
            finder, heard = FrameFinder(), False
            deadline = time.monotonic() + _STATUS_WAIT_S + (0 if host.hurried else _RESTART_S)
            while (left_s := deadline - time.monotonic()) > 0:
                data = line.read_some(left_s)
                heard |= bool(data)
                if finder.feed(data) or finder.in_frame:
                    return baud
            # At a wrong rate a head is heard as noise, so silence rules out every rate.
            if not heard or line.known_baud is None:
                break
    return None
