"""One queue of the outbox: messages of one rank, oldest first."""

import logging
import secrets
import shutil
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from dotwatch.live.delivery.segment import START, Record, Segment, decode
from dotwatch.live.state.disk import aside_path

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
    def __init__(self, folder: Path, name: str, segment_bytes: int) -> None:
        self.segments: deque[Segment] = deque()
        self.messages = 0
        self.bytes = 0
        self.dropped = 0
        self.last_order = 0
        self._folder = folder
        self._name = name
        self._segment_bytes = segment_bytes
        self._next: Parcel | None = None

    def load(self) -> None:
        paths = sorted(self._folder.glob(f"{self._name}-{'[0-9]' * _ORDER_DIGITS}-*.log"))
        for path in paths:
            self.last_order = int(path.name.split("-")[1])
            segment = Segment(path)
            try:
                self.last_order = max(self.last_order, segment.load(thoroughly=path == paths[-1]))
            except OSError as error:
                _log.error("cannot read %s: %s; it is left where it is", path, error.strerror)
                continue
            if segment.damaged:
                _set_aside(segment)
            self.segments.append(segment)
            self.messages += segment.waiting
            self.bytes += segment.waiting_bytes
            if not segment.waiting:
                self.discard(segment)

    def append(self, order: int, line: bytes, *, in_memory: bool) -> Segment:
        """Raise `OSError` if the disk refuses the line."""
        tail = self.segments[-1] if self.segments else None
        if tail is not None and not tail.sealed and tail.size >= self._segment_bytes:
            tail.seal()
        if tail is None or tail.sealed or tail.in_memory != in_memory:
            name = f"{self._name}-{order:0{_ORDER_DIGITS}d}-{secrets.token_hex(3)}.log"
            tail = Segment(self._folder / name, in_memory=in_memory)
            self.segments.append(tail)
        try:
            tail.append(line)
        except OSError:
            tail.sealed = True
            if not tail.waiting:
                self.discard(tail)
            raise
        self.messages += 1
        self.bytes += len(line)
        self.last_order = order
        return tail

    def peek(self) -> Parcel | None:
        """The oldest message that has not been sent on this connection."""
        while self._next is None:
            segment = next((s for s in self.segments if s.cursor < s.size), None)
            if segment is None:
                break
            self._next = self._read(segment)
        return self._next

    def _read(self, segment: Segment) -> Parcel | None:
        try:
            line = segment.next_line()
        except OSError as error:
            _log.error("cannot read %s: %s; its messages are lost", segment.path, error.strerror)
            line = b""
        if record := decode(line):
            return Parcel(record, self, segment, segment.cursor, len(line))
        if (line or segment.cursor < segment.size) and not segment.damaged:
            segment.damaged = True
            _set_aside(segment)
        if line:
            segment.cursor += len(line)
        else:
            segment.cursor, segment.sealed = segment.size, True
        self._discard_if_spent(segment)
        return None

    def take(self, parcel: Parcel) -> None:
        """Note that what `peek` returned is being sent."""
        parcel.segment.cursor = parcel.offset + parcel.size
        parcel.segment.in_flight += 1
        self._next = None

    def settle(self, parcel: Parcel) -> None:
        """The broker has answered for this message, so it may go."""
        segment = parcel.segment
        if segment.discarded:
            return
        segment.in_flight -= 1
        if segment.waiting:  # A damaged header may have promised fewer.
            segment.waiting -= 1
            self.messages -= 1
        segment.waiting_bytes -= parcel.size
        self.bytes -= parcel.size
        if not self._discard_if_spent(segment):
            segment.mark_done(parcel.offset)

    def rewind(self) -> None:
        """Start again from the oldest message that is not acknowledged."""
        self._next = None
        for segment in self.segments:
            segment.cursor, segment.in_flight = START, 0

    def _discard_if_spent(self, segment: Segment) -> bool:
        spent = segment.cursor >= segment.size and not segment.in_flight
        if spent:
            self.discard(segment)
        return spent

    def discard(self, segment: Segment) -> None:
        """Remove a segment. What still waits in it counts as dropped."""
        self.segments.remove(segment)
        self.dropped += segment.waiting
        self.messages -= segment.waiting
        self.bytes -= segment.waiting_bytes
        segment.discarded = True
        if self._next is not None and self._next.segment is segment:
            self._next = None
        if not segment.in_memory:
            with suppress(OSError):
                segment.path.unlink()


def _set_aside(segment: Segment) -> None:
    """Keep a copy, and go on with the lines that are sound."""
    with suppress(OSError):
        kept = shutil.copyfile(segment.path, aside_path(segment.path))
        _log.warning("%s was damaged, and is set aside as %s", segment.path, kept.name)
