"""The files in a folder, and how to tell that one has changed."""

import os
import stat
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple, Self

from dotwatch_drivers.errors import PortError

# What editors, copy programs and file managers leave in a folder.
_SCRATCH_STARTS = (".", "~")
_SCRATCH_ENDS = (".tmp", ".temp", ".part", ".partial", ".filepart", ".lock", ".bak", "~")
_SCRATCH_NAMES = ("thumbs.db", "desktop.ini")


class Export(NamedTuple):
    """A file as it stands. These sort with the oldest first."""

    modified_ns: int
    name: str
    size: int
    changed_ns: int
    """Moves with any write, even one that keeps the time, and with the permissions."""

    @classmethod
    def of(cls, name: str, status: os.stat_result) -> Self:
        return cls(status.st_mtime_ns, name, status.st_size, status.st_ctime_ns)


def exports_in(folder: Path, pattern: str) -> Iterator[Export]:
    try:
        with os.scandir(folder) as entries:
            for entry in entries:
                if _wanted(entry.name.lower(), pattern.lower()) and (status := _status(entry)):
                    yield Export.of(entry.name, status)
    except OSError as error:
        raise PortError(
            f"cannot list the folder {folder}: {error.strerror}; make it, or mount its share"
        ) from error


def _wanted(name: str, pattern: str) -> bool:
    scratch = name.startswith(_SCRATCH_STARTS) or name.endswith(_SCRATCH_ENDS)
    return not scratch and name not in _SCRATCH_NAMES and fnmatchcase(name, pattern)


def _status(entry: os.DirEntry[str]) -> os.stat_result | None:
    """None for a link, a pipe or a folder, and for a file that has just gone."""
    try:
        status = entry.stat(follow_symlinks=False)
    except FileNotFoundError:
        return None
    return status if stat.S_ISREG(status.st_mode) else None
