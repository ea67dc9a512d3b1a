"""The measurements that an ICC profile was made from, where its maker left them inside."""

import struct
import zlib

from dotwatch.files import limits
from dotwatch.files.table import Origin

_TAG_COUNT_AT = 128
_TAG = struct.Struct(">4sII")
_DAMAGED = "the ICC profile is cut off or damaged; copy it again"
# Each type of tag, with where its content starts and whether zlib packed it.
_TYPES = {b"text": (8, False), b"utf8": (8, False), b"ZXML": (12, True)}


def is_profile(data: bytes) -> bool:
    return data[36:40] == b"acsp" and b"\0" in data[:36]


def profile_text(data: bytes, name: str, origin: Origin) -> bytes | None:
    """Return what a tag of text holds, or None if the profile has no such tag."""
    tag = _tag(data, name.ljust(4).encode(), origin)
    if tag is None or tag[:4] not in _TYPES:
        return None
    start, packed = _TYPES[tag[:4]]
    return (_unpacked(tag[start:], origin) if packed else tag[start:]).rstrip(b"\0")


def _tag(data: bytes, wanted: bytes, origin: Origin) -> bytes | None:
    first = _TAG_COUNT_AT + 4
    count = int.from_bytes(data[_TAG_COUNT_AT:first])
    if count > limits.MOST_PROFILE_TAGS:
        raise origin.error(f"more than the limit of {limits.MOST_PROFILE_TAGS:,} tags in a profile")
    if len(data) < first + count * _TAG.size:
        raise origin.error(_DAMAGED)
    for name, start, size in _TAG.iter_unpack(data[first : first + count * _TAG.size]):
        if name == wanted:
            if start + size > len(data):
                raise origin.error(_DAMAGED)
            return data[start : start + size]
    return None


def _unpacked(packed: bytes, origin: Origin) -> bytes:
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(packed, limits.MOST_BYTES + 1)
    except zlib.error:
        raise origin.error(_DAMAGED) from None
    origin.limit(len(content), limits.MOST_BYTES, "bytes when unpacked")
    if not stream.eof:
        raise origin.error(_DAMAGED)
    return content
