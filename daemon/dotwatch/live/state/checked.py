"""Small JSON files that carry their own checksum, on the line before."""

import os
import zlib
from pathlib import Path
from typing import TypeVar

import msgspec

from dotwatch.live.state.disk import write_whole

_Value = TypeVar("_Value")


class DamagedFile(Exception):
    pass


def _checked(value: object) -> bytes:
    text = msgspec.json.encode(value)
    return b"%08x\n%s\n" % (zlib.crc32(text), text)


def write_checked(path: Path, value: object) -> None:
    write_whole(path, _checked(value))


def overwrite_checked(path: Path, value: object) -> None:
    """For what changes often: Linux writes a replaced file out at once, and this one in 30 s.

    What is left of a longer value is ignored.
    """
    data = _checked(value)
    try:
        descriptor = os.open(path, os.O_WRONLY)
    except FileNotFoundError:
        write_checked(path, value)
        return
    try:
        if (written := os.write(descriptor, data)) < len(data):
            os.write(descriptor, data[written:])  # It raises the cause.
    finally:
        os.close(descriptor)


def read_checked(path: Path, kind: type[_Value]) -> _Value:
    """Raise `DamagedFile` or `OSError`."""
    checksum, _, rest = path.read_bytes().partition(b"\n")
    text = rest.partition(b"\n")[0]
    if checksum != b"%08x" % zlib.crc32(text):
        raise DamagedFile
    try:
        return msgspec.json.decode(text, type=kind)
    except msgspec.DecodeError:
        raise DamagedFile from None
