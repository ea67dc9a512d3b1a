"""File operations that the store and the outbox share."""

import itertools
import os
from contextlib import suppress
from pathlib import Path

from dotwatch.errors import InputError

RETRY_S = 5.0
"""How often a disk that has failed is tried again."""


def aside_path(path: Path) -> Path:
    """An unused name under which to keep a damaged file."""
    names = (path.with_name(f"{path.name}.damaged-{number}") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


def set_aside(path: Path) -> str:
    """Move a damaged file out of the way, and return the notice of it."""
    kept = path.rename(aside_path(path))
    return f"{path} was damaged, and is set aside as {kept.name}"


def write_whole(path: Path, data: bytes) -> None:
    """A kill leaves the old file or the new."""
    draft = path.with_suffix(".new")
    draft.write_bytes(data)
    draft.replace(path)


def sync(path: Path) -> None:
    """Force a file or a folder onto the disk, unless it has gone meanwhile."""
    with suppress(FileNotFoundError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def cannot_write(folder: Path, error: Exception) -> str:
    return f"cannot write to {folder}: {getattr(error, 'strerror', None) or error}"


def refuse_newer(path: Path, version: int, known: int) -> None:
    if version > known:
        raise InputError(
            f"{path} is in format {version}, from a newer dotwatch, and this one reads up to "
            f"format {known}; upgrade dotwatch, or give it another state_dir"
        )
