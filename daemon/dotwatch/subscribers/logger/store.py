"""Commit a batch of deliveries: each new message once, and nothing that is malformed."""

import logging
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import msgspec

from dotwatch.messages import topics
from dotwatch.messages.catalogue import find_topic
from dotwatch.messages.envelope import Message
from dotwatch.messages.health import Status
from dotwatch.subscribers.logger import sequence
from dotwatch.subscribers.logger.database import to_text, transaction
from dotwatch.subscribers.logger.rows import RowWriter

MOST_MESSAGE_BYTES = 16 * 2**20
"""Three times the longest bar, with spectra."""
MOST_REJECTED = 1000

_EXCERPT_BYTES = 500
_LAST_SEQ = 2**53
_BAD_MESSAGE = (
    msgspec.MsgspecError,
    ValueError,
    OverflowError,
    RecursionError,
    sqlite3.IntegrityError,
)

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
    def __init__(self, database: sqlite3.Connection, shared: bool = False) -> None:
        self._database = database
        self._shared = shared
        self.tally = Tally()

    def commit(self, deliveries: Iterable[Delivery], now: datetime) -> None:
        """Keep all of them. If that raises `sqlite3.Error`, none was kept."""
        before = self.tally
        self.tally = Tally(**vars(before))
        try:
            with transaction(self._database):
                for delivery in deliveries:
                    self._keep_or_reject(delivery, now)
        except sqlite3.Error:
            self.tally = before
            raise

    def _keep_or_reject(self, delivery: Delivery, now: datetime) -> None:
        self._database.execute("SAVEPOINT message")
        try:
            self._keep(delivery)
        except _BAD_MESSAGE as error:
            self._database.execute("ROLLBACK TO message")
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
            RowWriter(self._database, press).write_will(message)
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
        RowWriter(self._database, press).write(message)
        self.tally.messages += 1

    def _reject(self, delivery: Delivery, reason: str, now: datetime) -> None:
        topic = delivery.topic[:_EXCERPT_BYTES]
        excerpt = delivery.payload[:_EXCERPT_BYTES].decode(errors="replace")
        row = self._database.execute(
            "INSERT INTO rejected VALUES (NULL, ?, ?, ?, ?, ?)",
            (to_text(now), topic, reason, len(delivery.payload), excerpt),
        ).lastrowid
        self._database.execute("DELETE FROM rejected WHERE id <= ? - ?", (row, MOST_REJECTED))
        self.tally.rejected += 1
        # The 1st, 2nd, 4th, 8th and so on, so that a flood cannot fill the journal.
        if self.tally.rejected.bit_count() == 1:
            log.warning(
                "rejected a message on %r (%d so far): %r", topic, self.tally.rejected, reason
            )
