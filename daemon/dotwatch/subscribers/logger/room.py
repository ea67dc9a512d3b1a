"""Keep an SQLite log from getting stuck on a full disk.

Deleting takes room too, for the write-ahead log. So the logger stops short of the disk's end.
Against others who fill it, it holds a reserve file once room is scarce, and gives that up at need.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

_MOST_RESERVE_BYTES = 32 * 2**20
_SCARCE_BYTES = 4 * 2**30


class Room:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._reserve = Path(f"{path}-reserve")
        self.working_bytes = min(_MOST_RESERVE_BYTES, shutil.disk_usage(path.parent).total // 8)
        """What the write-ahead log needs in ordinary work."""

    @property
    def wal_bytes(self) -> int:
        return _size(Path(f"{self._path}-wal"))

    def give_up_reserve_if_needed(self) -> None:
        with suppress(OSError):
            if not self.working_bytes // 2 < self._free_bytes() < 2 * _SCARCE_BYTES:
                self._reserve.unlink(missing_ok=True)

    def adjust_reserve(self) -> None:
        self.give_up_reserve_if_needed()
        with suppress(OSError):
            wanted = 2 * self.working_bytes < self._free_bytes() < _SCARCE_BYTES
            if wanted and _size(self._reserve) < self.working_bytes:
                with self._reserve.open("wb") as file:
                    os.posix_fallocate(file.fileno(), 0, self.working_bytes)

    def allows(self, used_bytes: int) -> bool:
        """Whether a log with this much in use, some of it still in the WAL, may take more."""
        working = self._free_bytes() + _size(self._reserve)
        working += min(self.wal_bytes, self.working_bytes // 2)
        spare_inside = _size(self._path) - used_bytes
        return working + spare_inside > self.working_bytes

    def _free_bytes(self) -> int:
        return shutil.disk_usage(self._path.parent).free


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0
