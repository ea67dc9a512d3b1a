"""Frames of the Ocean Binary Protocol, as the maker's SeaBreeze library speaks it."""

import hashlib
import struct
from dataclasses import dataclass
from enum import IntEnum, IntFlag

import numpy as np

from dotwatch_drivers.errors import DeviceError, ProtocolError
from dotwatch_drivers.interface import Floats

BAUD_RATES = (9600, 115200, 57600, 38400, 19200)  # in probing order
PIXELS = 1024
FULL_SCALE_COUNTS = 16383
LONGEST_TRIGGER_DELAY_US = 335_500
TRIGGER_AT_ONCE, TRIGGER_ON_EDGE = 0, 1

START, _END = b"\xc1\xc0", b"\xc5\xc4\xc3\xc2"
_VERSION, _OLD_VERSION = 0x1100, 0x1000
# Start, version, flags, error, type, checksum type, immediate count and data, bytes to come.
_HEADER = struct.Struct("<2sHHHI10xBB16sI")
HEADER_BYTES = _HEADER.size
_IMMEDIATE_BYTES = _CHECKSUM_BYTES = 16
_FOOTER_BYTES = _CHECKSUM_BYTES + len(_END)
_LONGEST_PAYLOAD_BYTES = 2 * PIXELS
_NO_CHECKSUM, _MD5 = 0, 1


class Kind(IntEnum):
    """Message types. A reply carries that of its request."""

    HARDWARE_REVISION = 0x80
    FIRMWARE_REVISION = 0x90
    SERIAL = 0x100
    LONGEST_SERIAL = 0x101
    GET_BAUD = 0x800
    SET_BAUD = 0x810
    SPECTRUM = 0x101000
    SET_INTEGRATION = 0x110010
    SET_TRIGGER = 0x110110
    SIMULATE_EDGE = 0x110120
    SET_BINNING = 0x110290
    SET_LAMP = 0x110410
    SET_TRIGGER_DELAY = 0x110510
    SET_SCANS = 0x120010
    SET_BOXCAR = 0x121010
    WAVELENGTH_COUNT = 0x180100
    WAVELENGTH_COEFFICIENT = 0x180101
    NONLINEARITY_COUNT = 0x181100
    NONLINEARITY_COEFFICIENT = 0x181101


SETTER_BYTES: dict[int, int] = {
    Kind.SET_BAUD: 4,
    Kind.SET_INTEGRATION: 4,
    Kind.SET_TRIGGER: 1,
    Kind.SET_BINNING: 1,
    Kind.SET_LAMP: 1,
    Kind.SET_TRIGGER_DELAY: 4,
    Kind.SET_SCANS: 2,
    Kind.SET_BOXCAR: 1,
}
"""The size of each setter's unsigned number."""


class Flag(IntFlag):
    RESPONSE = 0x01
    ACK = 0x02
    ACK_REQUESTED = 0x04
    NACK = 0x08
    EXCEPTION = 0x10


UNKNOWN_TYPE, WRONG_LENGTH, INVALID_PAYLOAD, NO_SUCH_INFORMATION, DEFERRED = 2, 5, 6, 12, 255

# fmt: off
_ERRORS = {
    1: "unsupported protocol", 2: "unknown message type", 3: "bad checksum",
    4: "message too large", 5: "wrong payload length", 6: "invalid payload", 7: "not ready",
    8: "unknown checksum type", 9: "unexpected reset", 10: "too many buses", 11: "out of memory",
    12: "no such information", 13: "internal error",
}
# fmt: on


@dataclass(frozen=True)
class Message:
    kind: int
    data: bytes = b""
    flags: int = 0
    error: int = 0


def setter(kind: Kind, value: int, flags: int = Flag.ACK_REQUESTED) -> Message:
    return Message(kind, value.to_bytes(SETTER_BYTES[kind], "little"), flags)


def encode(message: Message) -> bytes:
    short = len(message.data) <= _IMMEDIATE_BYTES
    immediate, payload = (message.data, b"") if short else (b"", message.data)
    header = _HEADER.pack(
        *(START, _VERSION, message.flags, message.error, message.kind, _NO_CHECKSUM),
        *(len(immediate), immediate, len(payload) + _FOOTER_BYTES),
    )
    return header + payload + bytes(_CHECKSUM_BYTES) + _END


def bytes_to_come(header: bytes) -> int:
    """Return how much follows a header. The markers occur in pixel data, so only this frames."""
    start, version, *_, count, _, to_come = _HEADER.unpack(header)
    if (
        start != START
        or version not in (_VERSION, _OLD_VERSION)
        or count > _IMMEDIATE_BYTES
        or not 0 <= to_come - _FOOTER_BYTES <= _LONGEST_PAYLOAD_BYTES
    ):
        raise ProtocolError(f"damaged frame from the STS, starting {header[:8].hex(' ')}")
    return int(to_come)


def decode(frame: bytes) -> Message:
    header = frame[:HEADER_BYTES]
    whole = len(header) == HEADER_BYTES and len(frame) == HEADER_BYTES + bytes_to_come(header)
    if not whole or not frame.endswith(_END):
        raise ProtocolError("a frame from the STS does not end where it should")
    _, _, flags, error, kind, checksum_type, count, immediate, _ = _HEADER.unpack(header)
    covered, checksum = frame[:-_FOOTER_BYTES], frame[-_FOOTER_BYTES : -len(_END)]
    if checksum_type != _NO_CHECKSUM and (
        checksum_type != _MD5 or checksum != hashlib.md5(covered, usedforsecurity=False).digest()
    ):
        raise ProtocolError("a frame from the STS fails its checksum")
    return Message(kind, covered[HEADER_BYTES:] or immediate[:count], flags, error)


def check_reply(reply: Message, kind: int) -> bytes:
    """Return the data of a reply, if it is a good answer to a request of this kind."""
    if reply.kind != kind:
        raise ProtocolError(f"the STS answered message {reply.kind:X} in place of {kind:X}")
    if reply.error or reply.flags & (Flag.NACK | Flag.EXCEPTION):
        meaning = _ERRORS.get(reply.error, "unknown error")
        raise DeviceError(f"the STS reports: {meaning} (error {reply.error}, message {kind:X})")
    if not reply.flags & (Flag.RESPONSE | Flag.ACK):
        raise ProtocolError("the line echoes what is sent to the STS; check the cable")
    return reply.data


def decode_number(data: bytes, layout: str) -> float:
    """`layout` is a letter of the `struct` module."""
    if len(data) != struct.calcsize(f"<{layout}"):
        raise ProtocolError(f"a number from the STS has {len(data)} bytes")
    return float(struct.unpack(f"<{layout}", data)[0])


def decode_counts(data: bytes) -> Floats:
    if len(data) != 2 * PIXELS:
        raise ProtocolError(f"the STS sent {len(data) // 2} pixels, not {PIXELS}")
    return np.frombuffer(data, "<u2").astype(np.float64)
