"""What `state.sqlite` should hold, written beside it after every change.

SQLite has no checksum on a value, takes an emptied file for a new one, and drops a damaged log's
later transactions without a word. So the database cannot vouch for itself.
"""

import zlib
from collections.abc import Mapping
from typing import Self

import msgspec

_MOST_COPIED_BYTES = 16_000


class Seal(msgspec.Struct, frozen=True):
    format: int
    """Of the whole state directory. Under a checksum, it tells a newer release from damage."""
    changes: int = 0
    """The database's own count of them."""
    sums: dict[str, int] = {}
    copies: dict[str, bytes] = {}
    """The smallest values, such as the job that runs, from which those can be mended."""

    @classmethod
    def of(cls, version: int, changes: int, values: Mapping[str, bytes]) -> Self:
        copies, room = {}, _MOST_COPIED_BYTES
        for key, value in sorted(values.items(), key=lambda item: len(item[1])):
            if (room := room - len(value)) >= 0:
                copies[key] = value
        sums = {key: zlib.crc32(value) for key, value in values.items()}
        return cls(version, changes, sums, copies)

    def wrong_keys(self, changes: int, values: Mapping[str, bytes]) -> list[str]:
        if changes > self.changes:  # A kill came between the change and its seal.
            return []
        sums = {key: zlib.crc32(value) for key, value in values.items()}
        return sorted({key for key, _ in sums.items() ^ self.sums.items()})
