"""The tickets that lie in a folder. Files are only read: never moved, changed or deleted."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from dotwatch.errors import InputError
from dotwatch.files.text import printable
from dotwatch.subscribers.link.cip4.ticket import PressRun, read_ticket

MOST_FILES = 100

_ENDINGS = (".jdf", ".xjdf", ".xml", ".mjd", ".mjm", ".zip")
"""The last three are packages, which are worth a refusal."""


class _File(NamedTuple):
    """These sort with the last to arrive at the end. A copy may keep its time of modification."""

    changed_ns: int
    name: str
    modified_ns: int
    size: int


@dataclass(frozen=True)
class Contents:
    runs: tuple[tuple[PressRun, ...], ...] = ()
    """By file, the oldest first."""
    problems: tuple[str, ...] = ()


class HotFolder:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._seen: set[_File] = set()
        self._read: dict[_File, Contents] = {}

    def look(self) -> Contents:
        """A file is read once it is the same at two looks, so that a copy can finish."""
        try:
            files = sorted(self._files())
        except OSError as error:
            return Contents(problems=(f"cannot list {self._path}: {error.strerror}",))
        newest = files[-MOST_FILES:]
        settled = [file for file in newest if file in self._seen]
        self._seen = set(newest)
        self._read = {file: self._read[file] for file in settled if file in self._read}
        each = [self._read.get(file) or self._contents(file) for file in settled]
        problems = [problem for read in reversed(each) for problem in read.problems]
        if len(files) > MOST_FILES:
            problems.insert(0, f"only the newest {MOST_FILES} files are read; delete finished jobs")
        return Contents(tuple(runs for read in each for runs in read.runs), tuple(problems))

    def _files(self) -> list[_File]:
        files = []
        with os.scandir(self._path) as entries:
            for entry in entries:
                name = entry.name
                if name.lower().endswith(_ENDINGS) and not name.startswith((".", "~")):
                    try:
                        status = entry.stat(follow_symlinks=False)
                    except FileNotFoundError:
                        continue
                    if entry.is_file(follow_symlinks=False):
                        files.append(
                            _File(status.st_ctime_ns, name, status.st_mtime_ns, status.st_size)
                        )
        return files

    def _contents(self, file: _File) -> Contents:
        shown = printable(os.fsencode(file.name).decode(errors="replace"))
        try:
            read = Contents(runs=(tuple(read_ticket(self._path / file.name, shown)),))
        except InputError as error:
            read = Contents(problems=(str(error),))
            if isinstance(error.__cause__, OSError):
                return read  # a share can fail for a moment, so this is not remembered
        self._read[file] = read
        return read
