"""Commit a batch of deliveries: each new message once, and nothing that is malformed."""

import logging
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import msgspec

from dotwatch.messages import topics
from dotwatch.messages.catalogue import find_topic
from dotwatch.messages.envelope import Message
from dotwatch.messages.health import Status
from dotwatch.subscribers.logger import sequence
from dotwatch.subscribers.logger.database import Database, to_text
from dotwatch.subscribers.logger.packing import Packer
from dotwatch.subscribers.logger.rows import RowWriter

MOST_MESSAGE_BYTES = 16 * 2**20
"""Three times the longest bar, with spectra."""
MOST_REJECTED = 1000

_EXCERPT_BYTES = 500
_LAST_SEQ = 2**53
_BAD_MESSAGE = (msgspec.MsgspecError, ValueError, OverflowError, RecursionError)

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Delivery:
    topic: str
    payload: bytes
    retained: bool = False
    """Whether the broker sent it from its store because we subscribed."""


@dataclass
class Tally:
    messages: int = 0
    repeats: int = 0
    rejected: int = 0


class Store:
    def __init__(self, database: Database, shared: bool = False) -> None:
        self._database = database
        self._shared = shared and not database.holds_every_share
        self._packer = Packer(database)
        self.tally = Tally()

    def commit(self, deliveries: Iterable[Delivery], now: datetime) -> None:
        """Keep all of them. If that raises `Unusable`, give them all again."""
        self._database.check_room()
        # Loggers that write to one database take turns at each press, and nowhere else.
        by_press: dict[str | None, list[Delivery]] = defaultdict(list)
        for delivery in deliveries:
            place = topics.split(delivery.topic) if self._database.holds_every_share else None
            by_press[place[0] if place else None].append(delivery)
        for press, own in by_press.items():
            self._commit(press, own, now)

    def _commit(self, press: str | None, deliveries: list[Delivery], now: datetime) -> None:
        before = self.tally
        self.tally = Tally(**vars(before))
        try:
            with self._database.transaction(press):
                for delivery in deliveries:
                    self._keep_or_reject(delivery, now)
        except BaseException:
            self._packer.forget()
            self.tally = before
            raise

    def _keep_or_reject(self, delivery: Delivery, now: datetime) -> None:
        self._database.execute("SAVEPOINT message")
        try:
            self._keep(delivery)
        except _BAD_MESSAGE as error:
            self._database.execute("ROLLBACK TO message")
            self._packer.forget()
            self._reject(delivery, str(error)[:_EXCERPT_BYTES], now)
        self._database.execute("RELEASE message")

    def _keep(self, delivery: Delivery) -> None:
        place = topics.split(delivery.topic)
        if place is None:
            raise ValueError("not a topic of dotwatch")
        press, below = place
        # Commands come from other clients and return as events. No payload clears a retained topic.
        if below.startswith(topics.command("")) or not delivery.payload:
            return
        if len(delivery.payload) > MOST_MESSAGE_BYTES:
            raise ValueError(f"longer than {MOST_MESSAGE_BYTES} bytes")
        # A later release's new topic takes its turn in `seq`, so it must be counted too.
        topic = find_topic(below)
        message = msgspec.json.decode(delivery.payload, type=topic.payload if topic else Message)
        assert isinstance(message, Message)
        if isinstance(message, Status) and message.seq == 0:
            RowWriter(self._database, self._packer, press).write_will(message)
            return
        if not message.boot or not 0 < message.seq <= _LAST_SEQ:
            raise ValueError("`boot` or `seq` is missing or out of range")

        stamp = sequence.Stamp(press, message.boot, message.seq, to_text(message.time))
        if not sequence.note_arrival(self._database, stamp):
            self.tally.repeats += 1
            return
        if self._shared:
            sequence.expect_share(self._database, stamp)
        else:
            is_state = delivery.retained or topic is None or topic.retained
            sequence.expect_whole(self._database, stamp, is_state)
        RowWriter(self._database, self._packer, press).write(message)
        self.tally.messages += 1

    def _reject(self, delivery: Delivery, reason: str, now: datetime) -> None:
        topic = delivery.topic[:_EXCERPT_BYTES]
        excerpt = delivery.payload[:_EXCERPT_BYTES].decode(errors="replace")
        texts = {"time": to_text(now), "topic": topic, "reason": reason, "excerpt": excerpt}
        # PostgreSQL's text cannot hold a NUL.
        columns = {name: text.replace("\0", "\ufffd") for name, text in texts.items()}
        row = self._database.insert("rejected", {**columns, "bytes": len(delivery.payload)})
        self._database.execute("DELETE FROM rejected WHERE id <= ?", [row - MOST_REJECTED])
        self.tally.rejected += 1
        # The 1st, 2nd, 4th, 8th and so on, so that a flood cannot fill the journal.
        if self.tally.rejected.bit_count() == 1:
            log.warning(
                "rejected a message on %r (%d so far): %r", topic, self.tally.rejected, reason
            )
