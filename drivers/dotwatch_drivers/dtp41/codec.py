"""The DTP41's commands and replies, as X-Rite's support notes and ArgyllCMS describe them."""

import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from dotwatch_drivers.errors import CalibrationError, DeviceError, ProtocolError
from dotwatch_drivers.interface import Floats

WAVELENGTH_NM = np.arange(400.0, 701.0, 10.0)
BAUD_RATES = (9600, 19200, 38400, 57600, 4800, 2400, 1200, 600, 300)  # in probing order
MODELS = ("X-Rite DTP41", "X-Rite DTP42")
MOST_PATCHES = 999
LINE_BYTES = 8 * len(WAVELENGTH_NM)
REPLY_END = b">"

IDENTIFY, CLEAR_ERRORS, MEASURE, SEND_SPECTRA, SEND_XYZ = "SV", "CE", "RM", "0403TS", "0405TS"
BUTTON_OFF, BUTTON_ON, ABORT = "00PB", "01PB", "AB"


class Switch(IntEnum):
    HANDSHAKE = 0x04
    AUTO_TRANSMIT = 0x05
    DECIMAL_POINT = 0x06
    SEPARATOR = 0x07
    LINE_ENDING = 0x08
    ECHO = 0x09
    DECIMALS = 0x0A
    MIN_MAX = 0x0C
    PERSISTENT_ERRORS = 0x0D
    LABELS = 0x0F
    EMULATION = 0x10
    PROTOCOL = 0x12
    STRIP_MODE = 0x13
    SAMPLES_AVERAGED = 0x14
    STATIC_READINGS = 0x15
    ILLUMINANT = 0x16
    DENSITY_STATUS = 0x17
    OUTPUT_TYPE = 0x18
    LIGHT_PATH = 0x19


OK, UNKNOWN_COMMAND, OUT_OF_RANGE, BAD_STRIP, NEEDS_CALIBRATION = 0x00, 0x11, 0x13, 0x22, 0x28
BUSY, _CALIBRATION_FAILED = 0x14, 0x29
MISREADS = range(0x20, 0x28)

# fmt: off
_MEANINGS = {
    0x01: "measurement done", 0x02: "calibration done", 0x03: "key pressed",
    0x04: "defaults loaded", 0x11: "unknown command", 0x12: "wrong parameter count",
    0x13: "parameter out of range", 0x14: "busy", 0x20: "measurement error", 0x21: "timeout",
    0x22: "bad strip", 0x23: "bad colour", 0x24: "bad step", 0x25: "bad pass",
    0x26: "bad patches", 0x27: "bad reading", 0x28: "needs calibration",
    0x29: "calibration failed", 0x30: "instrument error", 0x31: "lamp fault",
    0x32: "filter fault", 0x33: "filter motor fault", 0x34: "drive motor fault",
    0x35: "keypad fault", 0x36: "display fault", 0x37: "memory fault", 0x38: "ADC fault",
    0x39: "processor fault", 0x3A: "battery fault", 0x3B: "battery low",
    0x3C: "input power fault", 0x3D: "temperature fault", 0x3E: "no battery",
    0x3F: "transmission lamp fault", 0x40: "invalid command",
}
# fmt: on

_REPLY = re.compile(rb"([\t\r\n -;=?-~]*)<([0-9A-Fa-f]{2})>")
# There is no checksum, so a lost or added digit shows only in a value's fixed width.
_VALUE = re.compile(r"(?=.{7}$) *-?\d+\.\d\d")


@dataclass(frozen=True)
class Reply:
    lines: tuple[str, ...]
    status: int


def set_switch(switch: Switch, value: int) -> str:
    return f"{value:02X}{switch:02X}CF"


def set_baud(baud: int) -> str:
    return f"{baud}BR"


def define_strip(patch_count: int, patch_mm: float, gap_mm: float) -> str:
    return f"{patch_count:03d}{round(patch_mm * 100):04d}{round(gap_mm * 100):04d}08DS"


def decode_reply(raw: bytes) -> Reply:
    """Decode the bytes up to and including `>`."""
    match = _REPLY.fullmatch(raw)
    if match is None:
        raise ProtocolError(f"damaged reply from the DTP41, ending in {raw[-24:]!r}")
    lines = (line.rstrip() for line in match[1].decode("ascii").splitlines())
    return Reply(tuple(filter(None, lines)), int(match[2], 16) & 0x7F)


def find_model(lines: tuple[str, ...]) -> str | None:
    return next((line.strip() for line in lines if line.strip().startswith(MODELS)), None)


def decode_spectra(lines: tuple[str, ...]) -> Floats:
    rows = [line.split("\t") for line in lines]
    for number, row in enumerate(rows, 1):
        if len(row) != len(WAVELENGTH_NM) or not all(map(_VALUE.fullmatch, row)):
            raise ProtocolError(f"spectrum {number} from the DTP41 is damaged")
    percent: Floats = np.array(rows, dtype=float).reshape(len(rows), len(WAVELENGTH_NM))
    return percent / 100


def status_error(status: int) -> DeviceError:
    message = f"the DTP41 reports: {_MEANINGS.get(status, 'unknown status')} <{status:02X}>"
    if status in (NEEDS_CALIBRATION, _CALIBRATION_FAILED):
        return CalibrationError(f"{message}; calibrate it on the instrument itself")
    return DeviceError(message)
