"""Compare a log's receipt with the outbox: what may go, what to send again, and what is lost."""

import time
from collections.abc import Iterator

import zstandard
from msgspec import Raw

from dotwatch.live.delivery.lines import Record, stamp_of
from dotwatch.live.delivery.logs import KnownLogs, Log
from dotwatch.live.delivery.outbox import Outbox
from dotwatch.live.delivery.rank_queue import RankQueue
from dotwatch.live.delivery.segment import Segment
from dotwatch.messages.receipt import MOST_BOOTS, Answer, Extent, Receipt, Repeat

UNDER_WAY_S = 1.0
"""For this long, what the broker has taken is probably still on its way to the logger."""

_ANSWER_BYTES = 1_000_000
_ENVELOPE_BYTES = 1000
_READING_BYTES = 4_000_000
"""For one answer, since the pipeline cannot send meanwhile."""


def release(outbox: Outbox, logs: KnownLogs) -> None:
    """Delete the files that the broker and every log have."""
    outbox.keep(bool(logs.awaited))
    for queue in outbox.queues:
        while queue.segments:
            segment = queue.segments[0]
            held = segment.contents
            if held.waiting or any(_lacks(logs, name, segment) for name in logs.awaited):
                # Or it would grow ahead of every receipt, and live long enough to reach the disk.
                if logs.awaited and logs.all_have(held.boot, held.first_seq, held.first_seq):
                    segment.seal()
                break
            queue.discard(segment)


class Healing:
    """The making of one answer."""

    def __init__(self, logs: KnownLogs, receipt: Receipt, most_packet_bytes: int) -> None:
        self._logs = logs
        self._receipt = receipt
        self._most_bytes = most_packet_bytes - _ENVELOPE_BYTES
        self._room = min(_ANSWER_BYTES, self._most_bytes)
        self._reading_room = _READING_BYTES
        self._repeats: list[Repeat] = []

    def answer(self, outbox: Outbox, log: Log, boot: str, present: Extent) -> Answer:
        made, lacking = dict(log.owed), []
        for queue, segment in _oldest_first(outbox):
            held = segment.contents
            if held.boot and (held.boot not in made or made[held.boot].seq < held.last_seq):
                made[held.boot] = Extent(held.last_seq, held.last_time)
            if _lacks(self._logs, self._receipt.log, segment):
                lacking.append((queue, segment))
        if log.earlier_boots is None:
            log.earlier_boots, self._logs.unsaved = [*made, boot], True
        self._logs.keep_boots(self._receipt.log, {*made, boot})
        wanted = [*log.owed, *(segment.contents.boot for _, segment in lacking)]
        earlier = [each for each in dict.fromkeys(wanted) if each != boot][: MOST_BOOTS - 1]
        extents = {each: made[each] for each in earlier} | {boot: present}
        for queue, segment in lacking:
            held = segment.contents
            if held.boot in extents:
                first = self._take_from(queue, segment)
                if first is not None and first <= extents[held.boot].seq:
                    extents[held.boot] = Extent(first - 1, held.last_time)
        before = [each for each in extents if each in log.earlier_boots]
        return Answer(boots=extents, before_the_log=before, repeats=self._repeats)

    def _take_from(self, queue: RankQueue, segment: Segment) -> int | None:
        """Return the lowest `seq` in it that the log may yet get, if any."""
        held = segment.contents
        if held.waiting or held.boot not in self._receipt.committed:
            return held.first_seq
        if time.monotonic() - segment.active_s < UNDER_WAY_S:
            segment.seal()  # So that it comes to rest.
            return held.first_seq
        if self._room <= 0 or self._reading_room <= 0:
            return held.first_seq
        self._reading_room -= held.size
        try:
            records = list(segment.records())
        except OSError:
            records = []
        if len(records) < held.lines:
            queue.report_damage(segment)
        first = None
        for record in records:
            seq = stamp_of(record).seq
            if self._logs.has(self._receipt.log, held.boot, seq, seq) or not self._fits(record):
                continue
            first = first or seq
            self._room -= len(record.payload)
            if self._room < 0 and self._repeats:
                break
            self._repeats.append(Repeat(held.boot, seq, record.topic, Raw(record.payload)))
        if first is None:
            # What the log lacks within this file's numbers lies in others, or is lost.
            segment.seal()
            segment.spent_for += (self._receipt.log,)
            self._logs.note_drop(held, [self._receipt.log])
        return first

    def _fits(self, record: Record) -> bool:
        """Compressed, even a bar that the broker has refused usually does."""
        payload = record.payload
        return (
            len(payload) <= self._most_bytes
            or len(zstandard.compress(payload, 1)) <= self._most_bytes
        )


def _lacks(logs: KnownLogs, name: str, segment: Segment) -> bool:
    held = segment.contents
    return name not in segment.spent_for and not logs.has(
        name, held.boot, held.first_seq, held.last_seq
    )


def _oldest_first(outbox: Outbox) -> Iterator[tuple[RankQueue, Segment]]:
    """Alarms come first, then other events, then bars."""
    for queue in reversed(outbox.queues):
        for segment in queue.segments:
            yield queue, segment
