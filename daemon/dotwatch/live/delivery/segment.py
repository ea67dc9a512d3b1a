"""One file of the outbox.

After the header, each line is a message: a mark, a checksum, its place in the order, its topic
and its payload. The mark turns from + to - when the broker has acknowledged it.

    dotwatch outbox 1 00000000
    +5d0a1c3e 17 dotwatch/v1/press-1/event {"time":...}
"""

import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from dotwatch.live.state.disk import refuse_newer

FORMAT = 1

_HEADER = re.compile(rb"dotwatch outbox ([0-9]{1,9}) ?([0-9]{8})?.*\n")
_WAITING = b"+"
_DONE = b"-"


def _header(count: int) -> bytes:
    """The count is 0 until the file is complete. It spares a start from reading every file."""
    return b"dotwatch outbox %d %08d\n" % (FORMAT, count)


START = len(_header(0))


@dataclass(frozen=True, slots=True)
class Record:
    order: int
    topic: str
    payload: bytes


def encode(record: Record) -> bytes:
    """Topics hold no space and JSON holds no line break, so neither needs escaping."""
    body = b"%d %s %s\n" % (record.order, record.topic.encode(), record.payload)
    return b"%s%08x %s" % (_WAITING, zlib.crc32(body), body)


def decode(line: bytes) -> Record | None:
    """Return None for a line that is damaged."""
    body = line[10:]
    if not body or line[:10] != b"%s%08x " % (_WAITING, zlib.crc32(body)):
        return None
    order, topic, payload = body[:-1].split(b" ", 2)
    return Record(int(order), topic.decode(), payload)


class Segment:
    """A run of messages in a file, or in memory while the disk refuses them."""

    def __init__(self, path: Path, *, in_memory: bool = False) -> None:
        self.path = path
        self.size = 0
        self.waiting = 0
        self.waiting_bytes = 0
        self.cursor = START
        """Where the next message to send begins."""
        self.in_flight = 0
        self.sealed = False
        self.damaged = False
        self.discarded = False
        self._unmarked: set[int] = set()
        self._memory = io.BytesIO() if in_memory else None

    @property
    def in_memory(self) -> bool:
        return self._memory is not None

    @contextmanager
    def _open(self, mode: str) -> Iterator[BinaryIO]:
        # No file stays open: there may be thousands, and a disk that has gone must be noticed.
        if self._memory is not None:
            yield self._memory
        else:
            with self.path.open(mode) as file:
                yield file  # type: ignore[misc]

    def load(self, *, thoroughly: bool) -> int:
        """Count what an earlier run left. Return the highest order, if the lines were read."""
        self.sealed = True
        self.size = self.path.stat().st_size
        last_order = 0
        with self._open("rb") as file:
            header = _HEADER.fullmatch(file.readline(200))
            if header:
                refuse_newer(self.path, int(header[1]), FORMAT)
            elif self.size >= START:
                self.damaged = True
            count = int(header[2] or 0) if header else 0
            file.seek(START)
            if count and not thoroughly and file.read(1) == _WAITING:
                self.waiting, self.waiting_bytes = count, self.size - START
                return last_order
            file.seek(START)
            for line in file:
                # A kill in the middle of a write leaves half a line, which nobody was promised.
                if not line.endswith(b"\n") and line.startswith(_WAITING) and not count:
                    self.size -= len(line)
                elif not line.startswith(_DONE):
                    self.waiting += 1
                    self.waiting_bytes += len(line)
                    last_order = record.order if (record := decode(line)) else last_order
        return last_order

    def append(self, line: bytes) -> None:
        with self._open("r+b" if self.size else "wb") as file:
            file.seek(self.size)
            file.write(line if self.size else _header(0) + line)
        self.size = (self.size or START) + len(line)
        self.waiting += 1
        self.waiting_bytes += len(line)

    def seal(self) -> None:
        self.sealed = True
        with self._open("r+b") as file:
            file.seek(0)
            file.write(_header(self.waiting))

    def next_line(self) -> bytes:
        """Move the cursor to the next waiting line, and return that, or nothing at the end."""
        with self._open("rb") as file:
            file.seek(self.cursor)
            while line := file.readline(max(0, self.size - self.cursor)):
                if not line.startswith(_DONE) and self.cursor not in self._unmarked:
                    break
                self.cursor += len(line)
        return line

    def mark_done(self, offset: int) -> None:
        try:
            with self._open("r+b") as file:
                file.seek(offset)
                file.write(_DONE)
        except OSError:  # Only the next run will send it again.
            self._unmarked.add(offset)

    def move_to_disk(self) -> None:
        assert self._memory is not None
        try:
            self.path.write_bytes(self._memory.getvalue())
        except OSError:
            self.path.unlink(missing_ok=True)
            raise
        self._memory = None
