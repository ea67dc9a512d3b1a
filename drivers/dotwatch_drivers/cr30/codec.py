"""The CR30's frames, as captures of its maker's program show them. Each has 60 bytes."""

from typing import NamedTuple

import numpy as np

from dotwatch_drivers.errors import ProtocolError
from dotwatch_drivers.interface import Floats

WAVELENGTH_NM = np.arange(400.0, 701.0, 10.0)
MODEL = b"CR30"
FRAME_BYTES = 60
MODEL_AT, DATA_AT = 35, 2
"""Places in a payload, which starts at the frame's byte 4."""
BANDS = bytes([40, len(WAVELENGTH_NM), 10])  # first nm / 10, count, step nm
VALUES_IN_A_PART = 12
CALIBRATED = 1

# A class, a command and a sub-command. A reply has its request's, but `MEASURE` gets `MEASURED`.
IDENTIFY, MEASURE, MEASURED = b"\xaa\x0a\x00", b"\xbb\x01\x00", b"\xbb\x01\x09"
CALIBRATIONS = {"dark": b"\xbb\x10\x00", "white": b"\xbb\x11\x00"}
PARTS = tuple(bytes([0xBB, 0x01, part]) for part in (0x10, 0x11, 0x12, 0x13))
"""The last holds no values, but the maker's program always asks for it."""

_PAYLOAD_BYTES = 54
_PLAUSIBLE_PERCENT = (-10, 300)


class Frame(NamedTuple):
    kind: bytes
    payload: bytes = b""
    asked: bool = True
    """False for what a press of the button sends."""


def encode(frame: Frame) -> bytes:
    body = frame.kind + b"\0" + frame.payload.ljust(_PAYLOAD_BYTES, b"\0")
    body += b"\xff" if frame.asked else b"\0"
    return body + bytes([sum(body) % 256])


def decode(raw: bytes) -> Frame:
    sound = len(raw) == FRAME_BYTES and raw[0] in b"\xaa\xbb" and raw[-2] in b"\0\xff"
    if not sound or raw[3] or sum(raw[:-1]) % 256 != raw[-1]:
        raise ProtocolError(f"damaged frame from the CR30, starting {raw[:8].hex(' ')}")
    return Frame(raw[:3], raw[4:-2], bool(raw[-2]))


def decode_spectrum(header: Frame, parts: list[Frame]) -> Floats:
    if not header.payload.startswith(BANDS):
        raise ProtocolError("the CR30 announces other bands than 400-700 nm in steps of 10")
    data = b"".join(part.payload[DATA_AT : DATA_AT + 4 * VALUES_IN_A_PART] for part in parts)
    percent = np.frombuffer(data, "<f4", len(WAVELENGTH_NM))
    lowest, highest = _PLAUSIBLE_PERCENT
    # A unit that restarts while the parts are fetched may have only zeros for the rest.
    whole = percent[2 * VALUES_IN_A_PART :].any()
    if not (whole and ((percent >= lowest) & (percent <= highest)).all()):
        raise ProtocolError("the spectrum from the CR30 is empty, or holds an impossible value")
    return np.asarray(percent.astype(float) / 100)
