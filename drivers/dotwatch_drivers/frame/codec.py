"""The two messages of the frame protocol: a bar, and the head's status."""

import struct
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dotwatch_drivers.errors import ProtocolError
from dotwatch_drivers.frame.framing import VERSION, Frame, encode_frame
from dotwatch_drivers.interface import Floats

BAR, STATUS = 1, 2
MOST_PATCHES = 2000
MOST_BANDS = 128
WHITE = 32768
COUNTER_RANGE = 1 << 32
_CLIPPED = 1
MARKS = {_CLIPPED: "clipped", 2: "off_patch", 3: "defect"}
_ANY_OTHER_MARK = "rejected_by_head"

_BAR = struct.Struct("<IIHHBB")  # boot, sheet, patches, first nm, step nm, bands
_HIGHEST_VALUE = 0xFFFF
_MOST_TEXT_CHARACTERS = 200


class State(IntEnum):
    READY = 0
    NEEDS_CALIBRATION = 1
    FAULT = 2


class Count(NamedTuple):
    """Which sheet a bar is from."""

    boot: int
    sheet: int

    def missed_since(self, last: "Count") -> int:
        """Nothing is known to be lost across a restart, which a counter going back also shows."""
        gap = (self.sheet - last.sheet - 1) % COUNTER_RANGE
        return gap if self.boot == last.boot and gap < COUNTER_RANGE // 2 else 0


@dataclass(frozen=True, eq=False)
class Bar:
    count: Count
    wavelength_nm: Floats
    reflectance: Floats
    invalid: dict[int, str]


class Status(NamedTuple):
    state: int
    model: str = ""
    serial: str = ""
    firmware: str = ""
    message: str = ""


def encode_bar(
    wavelength_nm: Floats,
    reflectance: Floats,
    sheet: int,
    *,
    boot: int = 0,
    marks: dict[int, int] | None = None,
) -> bytes:
    """Return the frame of a bar, with a row for each patch, on an even grid of whole nanometres.

    `marks` gives patches their keys of `MARKS`. One that the format cannot hold is marked clipped.
    """
    patches, bands = reflectance.shape
    first_nm, step_nm = round(wavelength_nm[0]), round(wavelength_nm[1] - wavelength_nm[0])
    if not np.array_equal(wavelength_nm, first_nm + step_nm * np.arange(bands)):
        raise ValueError("a frame needs a wavelength for each band, in even steps of whole nm")
    scaled = np.rint(reflectance * WHITE)
    mark_bytes = np.where((scaled <= _HIGHEST_VALUE).all(axis=1), 0, _CLIPPED).astype(np.uint8)
    for patch, mark in (marks or {}).items():
        mark_bytes[patch] = mark
    values = np.fmin(np.fmax(scaled, 0), _HIGHEST_VALUE).astype("<u2")
    fields = _BAR.pack(boot, sheet % COUNTER_RANGE, patches, first_nm, step_nm, bands)
    return encode_frame(Frame(VERSION, BAR, fields + values.tobytes() + mark_bytes.tobytes()))


def encode_status(status: Status) -> bytes:
    text = "\t".join(status[1:]).rstrip("\t")
    return encode_frame(Frame(VERSION, STATUS, bytes([status.state]) + text.encode()))


def decode(frame: Frame) -> Bar | Status | None:
    """None for a type that this release does not know, so that types can be added."""
    if frame.version != VERSION:
        raise ProtocolError(
            f"the head sends version {frame.version} of the frame protocol, and this release "
            f"knows version {VERSION}; upgrade dotwatch, or set the head to version {VERSION}"
        )
    if frame.type == BAR:
        return _decode_bar(frame.body)
    return _decode_status(frame.body) if frame.type == STATUS else None


def _decode_bar(body: bytes) -> Bar:
    if len(body) < _BAR.size:
        raise ProtocolError(f"the head sent a bar of only {len(body)} bytes")
    boot, sheet, patches, first_nm, step_nm, bands = _BAR.unpack_from(body)
    if not 1 <= patches <= MOST_PATCHES:
        raise ProtocolError(f"the head sent {patches} patches; a bar has 1 to {MOST_PATCHES:,}")
    marks_at = _BAR.size + 2 * patches * bands
    if len(body) != marks_at + patches:
        raise ProtocolError(
            f"the head sent {len(body)} bytes for {patches} patches of {bands} bands, "
            f"which take {marks_at + patches}"
        )
    values = np.frombuffer(body, "<u2", patches * bands, _BAR.size).reshape(patches, bands)
    reflectance = values.astype(np.float64)
    reflectance *= 1 / WHITE
    marked = np.frombuffer(body, np.uint8, patches, marks_at).nonzero()[0].tolist()
    invalid = {patch: MARKS.get(body[marks_at + patch], _ANY_OTHER_MARK) for patch in marked}
    return Bar(Count(boot, sheet), _grid(first_nm, step_nm, bands), reflectance, invalid)


@lru_cache(maxsize=16)
def _grid(first_nm: int, step_nm: int, bands: int) -> Floats:
    if (
        first_nm > 400
        or first_nm + step_nm * (bands - 1) < 700
        or step_nm > 20
        or bands > MOST_BANDS
    ):
        raise ProtocolError(
            f"the head sent {bands} bands from {first_nm} nm in steps of {step_nm} nm; a bar must "
            f"cover 400-700 nm in steps of at most 20 nm, with at most {MOST_BANDS} bands"
        )
    grid = first_nm + step_nm * np.arange(bands, dtype=np.float64)
    grid.flags.writeable = False
    return grid


def _decode_status(body: bytes) -> Status:
    if not body:
        raise ProtocolError("the head sent a status with no state")
    fields = body[1:].decode(errors="replace").split("\t", 4)[:4]
    printable = ("".join(filter(str.isprintable, text[:_MOST_TEXT_CHARACTERS])) for text in fields)
    return Status(body[0], *printable)
