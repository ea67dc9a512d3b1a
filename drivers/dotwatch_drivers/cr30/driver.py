"""The host's dialogue with a CR30."""

from contextlib import closing
from typing import Literal

import numpy as np
from msgspec import Struct

from dotwatch_drivers.cr30 import codec
from dotwatch_drivers.cr30.codec import Frame
from dotwatch_drivers.errors import CalibrationError, NoReply, ProtocolError, ScanRefused
from dotwatch_drivers.interface import CalibrationStep, Driver, Finding, Host, Identity, Scan
from dotwatch_drivers.line import Line

_ANY_BAUD = 115200
_REPLY_TIMEOUT_S, _MEASURE_TIMEOUT_S = 3.0, 10.0
_KEY_WAIT_S = 1.0
_WAITS_BETWEEN_CHECKS = 5
_MOST_PRESSES_IN_A_ROW = 20
_SPOILT = "calibration_spoilt"


class Options(Struct, frozen=True):
    trigger: Literal["key", "host"] = "key"
    """Whether the instrument's button starts each reading, or dotwatch does."""


class Cr30(Driver):
    by_patch = True
    calibration_steps = (
        CalibrationStep("dark", "Set the CR30 up for its black calibration, as its manual says."),
        CalibrationStep("white", "Put the CR30 on its own white tile."),
    )

    def __init__(self, port: str, options: Options, host: Host) -> None:
        self.paced_by_instrument = options.trigger == "key"
        self._line, self._memory = Line(port, host, _ANY_BAUD), host.memory
        self._pressed: Frame | None = None
        """The header of a reading by the button that has not been fetched."""
        self._last = np.empty(0)
        self._waits = 0

    def connect(self) -> Identity:
        self._line.open()
        nudge = codec.encode(Frame(codec.IDENTIFY))
        if not self._line.find_baud([_ANY_BAUD], nudge, self._identify):
            raise NoReply(
                f"no CR30 answers on {self._line.port}; switch it on, and check its cable"
            )
        self._pressed = None
        self._note_spoilt(_SPOILT in self._memory)
        return Identity("CHNSpec CR30")

    def read(self, patch_count: int) -> Scan | None:
        if not self.paced_by_instrument:
            self._pressed = self._ask(codec.MEASURE, _MEASURE_TIMEOUT_S)
        elif self._pressed is None:
            self._await_key()
        header, self._pressed = self._pressed, None
        if header is None:
            return None
        spectrum = codec.decode_spectrum(header, [self._ask(part) for part in codec.PARTS])
        # Only the last spectrum is kept, so after another press this may be part of the next.
        if self._pressed is not None:
            return Scan(codec.WAVELENGTH_NM, spectrum[None], False, {0: "overrun"})
        if np.array_equal(spectrum, self._last):
            self._note_spoilt(True)
            raise ScanRefused("the CR30 repeated its last reading; keep magnets away from it")
        self._last = spectrum
        return Scan(codec.WAVELENGTH_NM, spectrum[None], False)

    def calibrate(self, step: str) -> None:
        if step not in codec.CALIBRATIONS:
            return super().calibrate(step)
        reply = self._ask(codec.CALIBRATIONS[step], _MEASURE_TIMEOUT_S)
        # A press of the button on the tile must not become a patch.
        self._pressed = None
        if reply.payload[codec.DATA_AT] != codec.CALIBRATED:
            raise CalibrationError(f"the CR30 did not confirm its {step} calibration; try again")
        if step == "white":
            self._note_spoilt(False)
        return None

    def close(self) -> None:
        self._line.close()

    def _note_spoilt(self, spoilt: bool) -> None:
        """Near a magnet it takes whatever is under it for its white, and measures nothing."""
        self.calibration_due = "a magnet may have changed its white calibration" if spoilt else None
        if spoilt:
            self._memory[_SPOILT] = b""
        else:
            self._memory.pop(_SPOILT, None)

    def _await_key(self) -> None:
        if not self._line.wait_for_input(_KEY_WAIT_S):
            self._waits += 1
            if self._waits % _WAITS_BETWEEN_CHECKS == 0:
                self._identify()
        elif self._receive(_REPLY_TIMEOUT_S) is not None:
            raise ProtocolError("the CR30 sent a reply that was not asked for")

    def _identify(self) -> None:
        if not self._ask(codec.IDENTIFY).payload.startswith(codec.MODEL, codec.MODEL_AT):
            raise ProtocolError(f"the instrument on {self._line.port} is not a CR30")

    def _ask(self, kind: bytes, timeout_s: float = _REPLY_TIMEOUT_S) -> Frame:
        self._line.write(codec.encode(Frame(kind)))
        replies = (self._receive(timeout_s) for _ in range(_MOST_PRESSES_IN_A_ROW))
        reply = next(filter(None, replies), None)
        if reply is None or reply.kind != (codec.MEASURED if kind == codec.MEASURE else kind):
            raise ProtocolError(f"the CR30 did not answer {kind.hex(' ')} as it should")
        return reply

    def _receive(self, timeout_s: float) -> Frame | None:
        """Return a reply, or note a press of the button."""
        frame = codec.decode(self._line.read_exactly(codec.FRAME_BYTES, timeout_s))
        if frame.asked or frame.kind != codec.MEASURED:
            return frame
        self._pressed = frame
        return None


def probe(port: str, host: Host) -> Finding | None:
    with closing(Cr30(port, Options(), host)) as driver:
        return Finding(driver.connect(), caution="Its geometry and condition are unconfirmed.")
