"""One file of the outbox."""

import io
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from dotwatch.live.delivery import lines
from dotwatch.live.delivery.lines import DONE, START, Contents, Record

_COUNTED_NAME = re.compile(r".*-([0-9]{1,8})x")
"""A packed file's name counts its messages, which even an emptied file can then tell."""


class Segment:
    """A run of messages in a file, or in memory while the disk refuses them.

    Offsets are those of format 1, whether or not the file is packed.
    """

    def __init__(self, path: Path, *, in_memory: bool = False) -> None:
        self.path = path
        self.contents = Contents()
        self.stored = 0
        """The bytes that it takes up."""
        self.cursor = START
        """Where the next message for the broker begins."""
        self.in_flight = 0
        self.acknowledged = 0
        self.active_s = 0.0
        """When a message was last added or acknowledged."""
        self.spent_for: tuple[str, ...] = ()
        """The logs to which it has nothing more to give."""
        self.sealed = False
        self.packed = False
        self.damaged = False
        self.discarded = False
        self._unmarked: set[int] = set()
        self._memory = io.BytesIO() if in_memory else None
        self._unpacked: io.BytesIO | None = None

    @property
    def in_memory(self) -> bool:
        return self._memory is not None

    @property
    def packable(self) -> bool:
        """Whether the file is at rest, and its marks are true."""
        return self.sealed and not (self.in_flight or self.discarded or self._unmarked)

    @contextmanager
    def _open(self) -> Iterator[BinaryIO]:
        # No file stays open: there may be thousands, and a disk that has gone must be noticed.
        if self._memory is not None:
            yield self._memory
        elif self.packed:
            self._unpacked = self._unpacked or io.BytesIO(self.text())
            yield self._unpacked
        else:
            with self.path.open("rb") as file:
                yield file

    def _write(self, offset: int, data: bytes) -> None:
        if self._memory is not None:
            self._memory.seek(offset)
            self._memory.write(data)
            return
        descriptor = os.open(self.path, os.O_WRONLY)
        try:
            while data:  # After a short write, the next one raises the cause.
                written = os.pwrite(descriptor, data, offset)
                offset, data = offset + written, data[written:]
        finally:
            os.close(descriptor)

    def text(self) -> bytes:
        data = self._memory.getvalue() if self._memory is not None else self.path.read_bytes()
        return lines.unpack(data) if self.packed else data

    def records(self) -> Iterator[Record]:
        """Every message that is sound, whether or not the broker has it."""
        return filter(None, map(lines.decode, io.BytesIO(self.text()[START : self.contents.size])))

    def load(self) -> int:
        """Take stock of what an earlier run left. Return how many messages are lost, at least."""
        self.sealed = True
        self.stored = self.path.stat().st_size
        with self.path.open("rb") as file:
            head = file.read(lines.HEAD_BYTES)
        self.packed = lines.frame_start(head) is not None
        if (contents := lines.packed_contents(self.path, head)) and self.packed:
            self.contents = contents
            return 0
        text = self.text()
        promised, unsound = lines.promised_lines(text), 0
        self.contents.size = len(text)
        for line in io.BytesIO(text[START:]):
            if record := lines.decode(line):
                self.contents.add(record, waiting=not line.startswith(DONE))
            elif promised == 0 and self.contents.lines and _is_cut_short(line):
                self.contents.size -= len(line)
            else:
                unsound += 1
        if named := _COUNTED_NAME.fullmatch(self.path.stem):
            promised = int(named[1])
        lost = max(unsound, (promised or 1) - self.contents.lines)
        self.damaged = self.packed or promised is None or lost > 0
        return lost

    def append(self, record: Record, *, waiting: bool) -> int:
        """Return the length of its line."""
        line = lines.encode(record, waiting=waiting)
        if self.stored:
            self._write(self.stored, line)
        elif self.in_memory:
            self._write(0, lines.plain_header(0) + line)
        else:
            self._create(lines.plain_header(0) + line)
        self.stored = self.contents.size = (self.stored or START) + len(line)
        self.contents.add(record, waiting=waiting)
        self.active_s = time.monotonic()
        return len(line)

    def _create(self, data: bytes) -> None:
        """No kill leaves the file empty, so one that is empty has been damaged."""
        draft = self.path.with_name("new")
        try:
            draft.write_bytes(data)
            draft.rename(self.path)
        except OSError:
            with suppress(OSError):
                draft.unlink()
            raise

    def seal(self) -> None:
        if not self.sealed:
            self.sealed = True
            with suppress(OSError):  # The count only helps to notice damage.
                self._write(0, lines.plain_header(self.contents.lines))

    def next_line(self) -> bytes:
        """Move the cursor to the next waiting line, and return that, or nothing at the end."""
        with self._open() as file:
            file.seek(self.cursor)
            while line := file.readline(max(0, self.contents.size - self.cursor)):
                if not line.startswith(DONE) and self.cursor not in self._unmarked:
                    break
                self.cursor += len(line)
        return line

    def mark_done(self, offset: int) -> None:
        """A mark that cannot be written only means that the next run sends the message again."""
        if not self.packed:
            with suppress(OSError):
                return self._write(offset, DONE)
        self._unmarked.add(offset)
        return None

    def mark_all_done(self) -> None:
        self._unmarked, self._unpacked = set(), None
        if self.packed:
            with suppress(OSError), self.path.open("r+b") as file:
                if (start := lines.frame_start(file.read(lines.HEAD_BYTES))) is not None:
                    file.seek(max(0, start - len(DONE + b"\n")))
                    file.write(DONE)

    def replace_by(self, packed: Path) -> None:
        """At every moment the folder holds either the plain file or the packed one, whole."""
        stored = packed.stat().st_size
        packed.replace(self.path)
        self.packed, self.stored = True, stored
        self.path = self.path.rename(
            self.path.with_stem(f"{self.path.stem}-{self.contents.lines}x")
        )

    def move_to_disk(self) -> None:
        assert self._memory is not None
        self._create(self._memory.getvalue())
        self._memory = None


def _is_cut_short(line: bytes) -> bool:
    """A kill in the middle of a write leaves part of a line, which nobody was promised."""
    whole_but_for_its_end = lines.decode(line[:-1] + b"\n") is not None and line[-2:-1] == b"}"
    return not line.endswith(b"\n") and b"\0" not in line and not whole_but_for_its_end
