"""One queue of the outbox: messages of one rank, oldest first."""

import logging
import secrets
import shutil
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from dotwatch.live.delivery.lines import START, Record, decode
from dotwatch.live.delivery.segment import Segment

_ORDER_DIGITS = 15

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Parcel:
    """A message, and where it lies."""

    record: Record
    queue: "RankQueue"
    segment: Segment
    offset: int
    size: int


class RankQueue:
    def __init__(self, folder: Path, name: str, segment_bytes: int, notices: list[str]) -> None:
        self.segments: deque[Segment] = deque()
        self.keeping = False
        """Whether a file stays, for a logger, once the broker has all of it."""
        self.messages = 0
        """Those that the broker has not acknowledged."""
        self.bytes = 0
        """The size of the files that hold any of them."""
        self.stored = 0
        """The size of all files."""
        self.dropped = 0
        self.last_order = 0
        self._folder = folder
        self._name = name
        self._segment_bytes = segment_bytes
        self._notices = notices
        self._waiting: deque[Segment] = deque()
        self._next: Parcel | None = None

    def load(self) -> None:
        for path in sorted(self._folder.glob(f"{self._name}-{'[0-9]' * _ORDER_DIGITS}-*.log")):
            self.last_order = int(path.name.split("-")[1])
            segment = Segment(path)
            try:
                lost = segment.load()
            except OSError as error:
                self._notice(f"cannot read {path}: {error.strerror}; it is left where it is")
                continue
            self.last_order = max(self.last_order, segment.contents.last_order)
            self.dropped += lost
            if segment.damaged:
                self._set_aside(segment, f", at the cost of {lost} or more messages" * bool(lost))
            self.segments.append(segment)
            self._count(segment, +1)
            if segment.contents.waiting:
                self._waiting.append(segment)
            elif not (self.keeping and segment.contents.lines):
                self.discard(segment)

    def _count(self, segment: Segment, sign: int) -> None:
        self.messages += sign * segment.contents.waiting
        self.bytes += sign * segment.stored * bool(segment.contents.waiting)
        self.stored += sign * segment.stored

    @contextmanager
    def changing(self, segment: Segment) -> Iterator[None]:
        """Keep the totals true."""
        self._count(segment, -1)
        try:
            yield
        finally:
            self._count(segment, +1)

    def append(self, record: Record, *, waiting: bool, in_memory: bool) -> Segment:
        """Raise `OSError` if the disk refuses it. What is not `waiting` is for loggers only."""
        tail = self.segments[-1] if self.segments else None
        if tail is not None and (tail.stored >= self._segment_bytes or tail.in_memory != in_memory):
            tail.seal()
        if tail is None or tail.sealed:
            name = f"{self._name}-{record.order:0{_ORDER_DIGITS}d}-{secrets.token_hex(3)}.log"
            tail = Segment(self._folder / name, in_memory=in_memory)
            self.segments.append(tail)
        try:
            with self.changing(tail):
                size = tail.append(record, waiting=waiting)
        except OSError:
            tail.sealed = True
            if not tail.stored:
                self.discard(tail)
            raise
        self.last_order = record.order
        if waiting and tail.contents.waiting == 1:
            self._waiting.append(tail)
            tail.cursor = tail.stored - size
            if len(self._waiting) == 1:  # It goes next, so it need not be read back.
                self._next = Parcel(record, self, tail, tail.cursor, size)
        return tail

    def peek(self) -> Parcel | None:
        """The oldest message that has not been sent on this connection."""
        while self._next is None:
            segment = next((s for s in self._waiting if s.cursor < s.contents.size), None)
            if segment is None:
                break
            self._next = self._read(segment)
        return self._next

    def _read(self, segment: Segment) -> Parcel | None:
        try:
            line = segment.next_line()
        except OSError as error:
            _log.error("cannot read %s: %s", segment.path, error.strerror)
            line = b""
        if record := decode(line):
            return Parcel(record, self, segment, segment.cursor, len(line))
        if line or segment.cursor < segment.contents.size:
            self.report_damage(segment)
        segment.cursor = segment.cursor + len(line) if line else segment.contents.size
        self._retire_if_spent(segment)
        return None

    def take(self, parcel: Parcel) -> None:
        """Note that what `peek` returned is being sent."""
        parcel.segment.cursor = parcel.offset + parcel.size
        parcel.segment.in_flight += 1
        self._next = None

    def settle(self, parcel: Parcel) -> None:
        """The broker has answered for this message."""
        segment = parcel.segment
        if segment.discarded:
            return
        segment.in_flight -= 1
        segment.acknowledged += 1
        segment.active_s = time.monotonic()
        with self.changing(segment):
            segment.contents.waiting = max(0, segment.contents.waiting - 1)
        if self.keeping or segment.contents.waiting:
            segment.mark_done(parcel.offset)
        self._retire_if_spent(segment)

    def rewind(self) -> None:
        """Start again from the oldest message that is not acknowledged."""
        self._next = None
        for segment in self._waiting:
            segment.cursor, segment.in_flight = START, 0

    def _retire_if_spent(self, segment: Segment) -> None:
        contents = segment.contents
        if segment.in_flight or (contents.waiting and segment.cursor < contents.size):
            return
        if contents.waiting:  # They were promised, and have not been found.
            self.report_damage(segment)
            self.dropped += contents.waiting
            with self.changing(segment):
                contents.waiting = 0
        self._stop_waiting(segment)
        if self.keeping:
            segment.mark_all_done()
        else:
            self.discard(segment)

    def _stop_waiting(self, segment: Segment) -> None:
        with suppress(ValueError):
            self._waiting.remove(segment)
        if self._next is not None and self._next.segment is segment:
            self._next = None

    def discard(self, segment: Segment) -> None:
        """Remove a segment. What still waits in it counts as dropped."""
        self.segments.remove(segment)
        self._stop_waiting(segment)
        self._count(segment, -1)
        self.dropped += segment.contents.waiting
        segment.discarded = True
        if not segment.in_memory:
            with suppress(OSError):
                segment.path.unlink()

    def report_damage(self, segment: Segment) -> None:
        if not segment.damaged:
            segment.damaged = segment.sealed = True
            self._set_aside(segment, ", and messages in it are lost")

    def _set_aside(self, segment: Segment, cost: str) -> None:
        """Keep a copy, and go on with the lines that are sound."""
        kept, where = segment.path.with_name(f"{segment.path.name}.damaged-1"), ""
        with suppress(OSError):
            if not kept.exists():
                shutil.copyfile(segment.path, kept)
            where = f"; it is set aside as {kept.name}"
        self._notice(f"{segment.path} was damaged{cost}{where}")

    def _notice(self, text: str) -> None:
        _log.warning("%s", text)
        self._notices.append(text)
