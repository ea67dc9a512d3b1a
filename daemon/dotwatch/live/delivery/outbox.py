"""Messages that wait for the broker's acknowledgement, or for a logger's receipt.

They lie in plain files that are only appended to, and not in SQLite, whose log would force every
bar onto the disk. A file goes as soon as nobody waits for it, which is normally long before the
kernel would write it out. So a message survives a kill at once, yet costs no wait for the disk,
no compression and no wear of flash, unless the broker or a logger is away.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum
from pathlib import Path

from dotwatch.live.delivery.lines import Contents, Record
from dotwatch.live.delivery.rank_queue import Parcel, RankQueue
from dotwatch.live.delivery.segment import Segment
from dotwatch.live.delivery.wear import Lingering
from dotwatch.live.state.disk import cannot_write

MOST_MEMORY_BYTES = 32_000_000
"""The limit on what is held in memory while the disk fails."""

_SEGMENT_BYTES = 1_000_000

_log = logging.getLogger(__name__)


class Rank(IntEnum):
    """A full outbox drops from the lowest rank that it holds."""

    BARS = 0
    EVENTS = 1
    ALARMS = 2


class Outbox:
    """Not safe for threads: its owner holds a lock."""

    def __init__(
        self,
        folder: Path,
        most_bytes: int,
        *,
        keeping: bool = False,
        on_drop: Callable[[Contents], None] = lambda _: None,
    ) -> None:
        self.disk_problem: str | None = None
        self.notices: list[str] = []
        """What was found damaged."""
        self._folder = folder
        self._most_bytes = most_bytes
        self._on_drop = on_drop
        self._segment_bytes = min(_SEGMENT_BYTES, most_bytes // 20)
        self.queues = [
            RankQueue(folder, rank.name.lower(), self._segment_bytes, self.notices) for rank in Rank
        ]
        self._full = False
        self._lingering = Lingering()
        self.keep(keeping)
        try:
            self._probe()
        except OSError as error:
            self.fail(error)
        for queue in self.queues:
            queue.load()
        for segment in self.queues[Rank.BARS].segments:
            self._lingering.note(segment, packable=True, unsynced=False)
        self._make_room()

    @property
    def messages(self) -> int:
        return sum(queue.messages for queue in self.queues)

    @property
    def bytes(self) -> int:
        return sum(queue.bytes for queue in self.queues)

    @property
    def stored(self) -> int:
        return sum(queue.stored for queue in self.queues)

    @property
    def dropped(self) -> int:
        return sum(queue.dropped for queue in self.queues)

    @property
    def full(self) -> bool:
        """True from the first drop until half of the room is free again."""
        if self._full:
            self._full = self.stored > self._most_bytes / 2 or self._held() > MOST_MEMORY_BYTES / 2
        return self._full

    def last_order(self, ranks: Iterable[Rank] = Rank) -> int:
        return max(self.queues[rank].last_order for rank in ranks)

    def keep(self, keeping: bool) -> None:
        """Say whether a file must stay, for a logger, once the broker has all of it."""
        for queue in self.queues:
            queue.keeping = keeping

    def append(self, rank: Rank, record: Record, *, waiting: bool = True) -> None:
        """What is not `waiting` goes to the broker another way, and is here for loggers only."""
        queue = self.queues[rank]
        if self.disk_problem is None:
            try:
                self._written(rank, queue.append(record, waiting=waiting, in_memory=False))
            except OSError as error:
                self.fail(error)
        if self.disk_problem is not None:
            queue.append(record, waiting=waiting, in_memory=True)
        self._make_room()

    def _written(self, rank: Rank, segment: Segment) -> None:
        # Events take little room, and damage to a plain file costs only the lines that it touches.
        self._lingering.note(segment, packable=rank is Rank.BARS)

    def peek(self, ranks: Iterable[Rank] = tuple(Rank)) -> Parcel | None:
        """The oldest unsent message of these ranks."""
        oldest = None
        for rank in ranks:
            head = self.queues[rank].peek()
            if head and (oldest is None or head.record.order < oldest.record.order):
                oldest = head
        return oldest

    def rewind(self) -> None:
        for queue in self.queues:
            queue.rewind()

    def lingering(self) -> tuple[list[Segment], list[Segment]]:
        """Call it once a second. Return the files to sync, and those to pack."""
        return self._lingering.next_round()

    def take_packed(self, segment: Segment, draft: Path) -> None:
        with self.queues[Rank.BARS].changing(segment):
            segment.replace_by(draft)

    def fail(self, error: OSError) -> None:
        if self.disk_problem is None:
            _log.error("%s; messages wait in memory", cannot_write(self._folder, error))
        self.disk_problem = cannot_write(self._folder, error)

    def try_disk_again(self) -> None:
        try:
            self._probe()
            for rank in Rank:
                for segment in self.queues[rank].segments:
                    if segment.in_memory:
                        segment.move_to_disk()
                        self._written(rank, segment)
        except OSError as error:
            self.fail(error)
        else:
            _log.info("messages are being kept in %s again", self._folder)
            self.disk_problem = None

    def _probe(self) -> None:
        """Ask for real room, lest the last free block make the problem come and go."""
        self._folder.mkdir(parents=True, exist_ok=True)
        probe = self._folder / "probe"
        try:
            probe.write_bytes(bytes(self._segment_bytes))
        finally:
            probe.unlink(missing_ok=True)

    def _held(self) -> int:
        if self.disk_problem is None:
            return 0
        return sum(s.stored for queue in self.queues for s in queue.segments if s.in_memory)

    def _make_room(self) -> None:
        while self.stored > self._most_bytes:
            self._drop_oldest(from_memory=False)
        while self._held() > MOST_MEMORY_BYTES:
            self._drop_oldest(from_memory=True)

    def _drop_oldest(self, *, from_memory: bool) -> None:
        if not self._full:
            _log.error("the outbox is full, so its oldest results are being dropped")
        self._full = True
        queue, segment = next(
            (queue, segment)
            for queue, segment in self._most_dispensable_first()
            if segment.in_memory or not from_memory
        )
        self._on_drop(segment.contents)
        queue.discard(segment)

    def _most_dispensable_first(self) -> Iterator[tuple[RankQueue, Segment]]:
        """By rank, but what is kept for a logger never costs the broker the newest bars."""
        bars = self.queues[Rank.BARS]
        yield from ((bars, s) for s in bars.segments if s is not bars.segments[-1])
        for waiting in (False, True):
            for queue in self.queues:
                yield from (
                    (queue, s) for s in queue.segments if bool(s.contents.waiting) == waiting
                )
