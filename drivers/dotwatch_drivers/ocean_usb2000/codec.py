"""The binary mode of the USB2000+'s data sheet: a letter, then words with the high byte first."""

import struct
from typing import NamedTuple

import numpy as np

from dotwatch_drivers.errors import ProtocolError
from dotwatch_drivers.interface import Floats

BAUD_CODES = {9600: 2, 115200: 6, 38400: 4, 19200: 3, 4800: 1, 2400: 0}  # in probing order
PIXELS, FIRST_ACTIVE_PIXEL = 2048, 20
ACK, NAK, STX, ETX = b"\x06", b"\x15", b"\x02", b"\x03"
START, END = 0xFFFF, b"\xff\xfd"

# There is no command here with the letter x, which overwrites the module's stored constants.
NUDGE, VERSION, SPECTRUM = b" ", b"v", b"S"
EXPOSURE_US, SCANS, BOXCAR, LAMP, BAUD, TRIGGER = b"i", b"A", b"B", b"J", b"K", b"T"
PIXEL_MODE, COMPRESSION, CHECKSUM = b"P", b"G", b"k"
TRIGGER_FREE, TRIGGER_ON_EDGE = 0, 4
SUBSET_MODE = 3
WIDEST_QUICK_BOXCAR = 3

# Start, whether pixels have 32 bits, scans, exposure and baseline, pixel mode and its parameters.
_HEADER = struct.Struct(">3H6x4H")
HEADER_BYTES = _HEADER.size


class Subset(NamedTuple):
    """Every `step`th pixel.

    The data sheet does not say whether `stop` is included, so it lies just past a pixel. In case
    a module rounds the count down, that last pixel is a spare, which may or may not come.
    """

    start: int
    stop: int
    step: int

    @classmethod
    def spanning(cls, first: int, last: int, step: int) -> "Subset":
        steps = min(-((first - last) // step) + 1, (PIXELS - 2 - first) // step)
        return cls(first, first + steps * step + 1, step)

    @property
    def pixels(self) -> range:
        """Without the spare."""
        return range(*self)[:-1]


def command(letter: bytes, *words: int) -> bytes:
    return letter + struct.pack(f">{len(words)}H", *words)


def decode_version(word: bytes) -> str:
    number = int.from_bytes(word)
    return f"{number // 1000}.{number // 10 % 100:02}.{number % 10}"


def pixel_bytes(scans: int) -> int:
    return 4 if scans > 1 else 2


def check_header(header: bytes, scans: int, subset: Subset) -> None:
    """A module that has restarted sends all its pixels, and other models another header."""
    if _HEADER.unpack(header) != (START, int(scans > 1), scans, SUBSET_MODE, *subset):
        raise ProtocolError(
            "a spectrum is not as it was asked for; check that the module is a USB2000+, "
            f"and its power supply (header {header.hex(' ', 2)})"
        )


def decode_counts(data: bytes, scans: int) -> Floats:
    """Return the mean of the scans, which come summed."""
    counts: Floats = np.frombuffer(data, f">u{pixel_bytes(scans)}") / scans
    if counts.max() > 0xFFFF:
        raise ProtocolError("a spectrum from the USB2000+ holds an impossible value")
    return counts
