"""The Spectrolino's messages, as ArgyllCMS describes them: bytes sent as lines of hex pairs."""

import re
from dataclasses import dataclass
from enum import IntEnum
from struct import Struct
from typing import Any

import numpy as np

from dotwatch_drivers.errors import CalibrationError, DeviceError, ProtocolError
from dotwatch_drivers.interface import Floats

WAVELENGTH_NM = np.arange(380.0, 731.0, 10.0)
MODEL = "Spectrolino"
KIND_AND_BANDS = (2, 380, 36, 10)  # a Spectrolino; first nm, band count, step nm
LINE_END = b"\r\n"
# In probing order, each with the control code that selects it.
BAUD_CODES = {
    9600: 0x27,
    19200: 0x28,
    57600: 0x99,
    2400: 0x25,
    1200: 0x24,
    600: 0x23,
    300: 0x22,
    4800: 0x26,
}
FILTERS = ("undefined", "none", "polariser", "d65", "unknown", "uv_cut", "custom")
CONDITIONS = {"none": "M0", "uv_cut": "M2", "polariser": "M3"}
"""By filter, as its lamp is tungsten. ISO 13655 has no name for the others."""
ABSOLUTE_WHITE = 1

ASK_PARAMETERS = bytes.fromhex("00")
ASK_NEWS = bytes.fromhex("07")
ASK_IDENTITY = bytes.fromhex("2B")
ASK_DEVICE = bytes.fromhex("B5")
ASK_ERROR = bytes.fromhex("29")
ASK_SPECTRUM = bytes.fromhex("B8 09 00")
MEASURE = bytes.fromhex("20")
CALIBRATE_WHITE = bytes.fromhex("22 09 07")
KEY_ON, KEY_OFF = bytes.fromhex("33 00 00 00"), bytes.fromhex("33 00 01 00")
SET_PARAMETERS = bytes.fromhex("16 01 01 03 00")  # status T, absolute white, D50, 2°
CONTROL, NO_FLOW_CONTROL, REFLECTANCE_MODE = 0x4D, 0x1F, 0x9B


class Reply(IntEnum):
    PARAMETERS = 0x0B
    NEWS = 0x12
    ACK = 0x1F
    STATUS = 0x25
    REFUSAL = 0x26
    ERROR = 0x2F
    IDENTITY = 0x31
    TILE = 0xB4
    DEVICE = 0xB6
    SPECTRUM = 0xB9
    COLOUR = 0xBB


# What follows the type byte.
_LAYOUTS = {
    Reply.PARAMETERS: Struct("<5B"),
    Reply.NEWS: Struct("<2B"),
    Reply.ACK: Struct("<H"),
    Reply.STATUS: Struct("<B"),
    Reply.REFUSAL: Struct("<B"),
    Reply.ERROR: Struct("<B"),
    Reply.IDENTITY: Struct("<18s7HB3H"),
    Reply.TILE: Struct("<B36fB18s"),
    Reply.DEVICE: Struct("<18sB8sI12s16x"),
    Reply.SPECTRUM: Struct("<2B36f4BH"),
    Reply.COLOUR: Struct("<2B3f6BH"),
}

NEW_MEASUREMENT = 1
OK, WHITE_OK, NO_VALID_MEASUREMENT = 0x00, 0x13, 0x37
NOTICES = (OK, WHITE_OK, 0x33, 0x34)
"""The statuses that tell of no fault."""
OUT_OF_RANGE_BIT, NO_VALUE_BIT = 0x0400, 0x8000
_CALIBRATION_FAULTS = (0x0E, 0x32, NO_VALID_MEASUREMENT)
# No paper comes near this, so such a value has had a digit of its exponent changed on the line.
_IMPLAUSIBLE_REFLECTANCE = 10.0

# fmt: off
_STATUSES = {
    0x01: "memory failure", 0x02: "power failure", 0x04: "lamp failure",
    0x05: "hardware failure", 0x06: "filter out of position", 0x07: "send timeout",
    0x08: "drive fault", 0x09: "measuring is disabled", 0x0A: "bad density calibration input",
    0x0D: "EPROM failure", 0x0E: "too much light, or a bad white calibration",
    0x10: "memory checksum fault", 0x11: "memory full", 0x15: "not ready",
    0x32: "white calibration warning", 0x35: "set up for emission only", 0x36: "checksum fault",
    0x37: "no valid measurement, as without a white calibration", 0x38: "backup fault",
    0x3C: "ROM programming fault",
}
_REFUSALS = {
    0x01: "end without start", 0x02: "illegal character", 0x03: "wrong length",
    0x04: "unknown type", 0x06: "type missing", 0x07: "conversion failed",
    0x08: "not valid for emission", 0x10: "no access",
}
# fmt: on

# Noise picked up while the line was idle comes before the colon, and does no harm.
_REPLY_LINE = re.compile(rb"[^:]*:((?:[0-9A-F]{2})+)\r\n")


@dataclass(frozen=True, eq=False)
class Spectrum:
    reflectance: Floats
    filter: str
    out_of_range: bool


def control(code: int) -> bytes:
    return bytes([CONTROL, code])


def encode_request(request: bytes) -> bytes:
    return b";" + request.hex().upper().encode("ascii") + LINE_END


def encode_reply(kind: Reply, *fields: object) -> bytes:
    message = bytes([kind]) + _LAYOUTS[kind].pack(*fields)
    return b":" + message.hex().upper().encode("ascii") + LINE_END


def line_bytes(kind: Reply) -> int:
    return len(":00\r\n") + 2 * _LAYOUTS[kind].size


def decode_reply(raw: bytes, kind: Reply) -> tuple[Any, ...]:
    """Return the fields of a line. With no checksum, its type and length must be exact."""
    match = _REPLY_LINE.fullmatch(raw)
    if match is None:
        raise ProtocolError(f"damaged reply from the Spectrolino, ending in {raw[-24:]!r}")
    message = bytes.fromhex(match[1].decode("ascii"))
    if message[0] == Reply.REFUSAL and len(message) == 2:
        reason = _REFUSALS.get(message[1], "unknown reason")
        raise ProtocolError(f"the Spectrolino refused a request: {reason} ({message[1]:02X})")
    if message[0] != kind:
        raise ProtocolError(f"the Spectrolino sent reply {message[0]:02X} in place of {kind:02X}")
    if len(message) - 1 != _LAYOUTS[kind].size:
        raise ProtocolError(f"reply {kind:02X} from the Spectrolino has the wrong length")
    return _LAYOUTS[kind].unpack(message[1:])


def decode_spectrum(fields: tuple[Any, ...]) -> Spectrum:
    nine, quantity, *values, _reference_valid, filter_code, white_base, two, error_bits = fields
    reflectance = np.array(values)
    if (nine, quantity, two) != (9, 0, 2) or filter_code >= len(FILTERS):
        raise ProtocolError("the spectrum from the Spectrolino is damaged")
    check_error_bits(error_bits & ~OUT_OF_RANGE_BIT)
    if not (abs(reflectance) < _IMPLAUSIBLE_REFLECTANCE).all():
        raise ProtocolError("the spectrum from the Spectrolino holds an impossible value")
    if white_base != ABSOLUTE_WHITE:
        raise DeviceError("the Spectrolino has lost its settings; check its power supply")
    return Spectrum(reflectance, FILTERS[filter_code], bool(error_bits))


def decode_text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode("ascii", "replace").strip()


def check_error_bits(bits: int) -> None:
    if bits & NO_VALUE_BIT:
        raise DeviceError("the Spectrolino reports: no valid value or reference")
    if bits:
        raise DeviceError(f"the Spectrolino reports an invalid setting or value (bits {bits:04X})")


def describe_status(status: int) -> str:
    return f"the Spectrolino reports: {_STATUSES.get(status, 'unexpected status')} ({status:02X})"


def status_error(status: int) -> DeviceError:
    if status in _CALIBRATION_FAULTS:
        return CalibrationError(f"{describe_status(status)}; run dotwatch calibrate")
    return DeviceError(describe_status(status))
