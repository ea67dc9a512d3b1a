"""Tell each daemon what the log has committed, and take in what it sends again."""

import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import msgspec

from dotwatch.messages import receipt, topics
from dotwatch.messages.receipt import MOST_SPANS, Answer, Receipt, Span, covers, joined
from dotwatch.subscribers.logger import sequence
from dotwatch.subscribers.logger.database import Database, to_text
from dotwatch.subscribers.logger.store import Delivery

INTERVAL_S = 2.0
"""Short enough that a daemon deletes its files long before they would reach its disk."""
MOST_PRESSES = 1000

_PATIENCE_S = 30.0

log = logging.getLogger(__name__)


@dataclass
class _Press:
    due_s: float = -math.inf
    unanswered_since_s: float | None = None
    """When it was first heard to be alive, since its last answer."""
    boots: dict[str, list[Span]] = field(default_factory=dict)
    """Those that it has asked about, each with the repeats that the log has rejected."""


class Receipts:
    """For one connection. Call `unwrap`, commit what it returns, and then send what is `due`."""

    def __init__(self, database: Database, client_id: str) -> None:
        self._database = database
        self._client_id = client_id
        self._presses: dict[str, _Press] = {}
        self._answers: list[tuple[str, Answer]] = []

    def unwrap(self, deliveries: Iterable[Delivery], now_s: float) -> list[Delivery]:
        """Put in the place of each answer the messages that it carries."""
        messages = []
        for delivery in deliveries:
            if delivery.topic.startswith(f"{receipt.PREFIX}/"):
                messages += self._repeats(delivery)
            else:
                messages.append(delivery)
                self._note_press(delivery, now_s)
        return messages

    def _note_press(self, delivery: Delivery, now_s: float) -> None:
        if (place := topics.split(delivery.topic)) is None:
            return
        name, below = place
        if name not in self._presses and len(self._presses) < MOST_PRESSES:
            self._presses[name] = _Press()
        press = self._presses.get(name)
        if press is None or below != topics.STATUS or b'"online"' not in delivery.payload:
            return
        if press.unanswered_since_s is None or delivery.retained:
            press.unanswered_since_s = now_s
        elif now_s - press.unanswered_since_s > _PATIENCE_S:
            press.unanswered_since_s = math.inf  # Once is enough.
            log.warning(
                "%s does not answer receipts, so what the broker loses stays lost. Upgrade its "
                "daemon, and give both accounts their rights to %s/# in the access list",
                name,
                receipt.PREFIX,
            )

    def _repeats(self, delivery: Delivery) -> list[Delivery]:
        name = delivery.topic.removeprefix(f"{receipt.PREFIX}/").partition("/")[0]
        if name not in self._presses or delivery.retained:
            return []
        try:
            answer = Answer.decode(delivery.payload)
        except ValueError as error:
            log.warning("ignored an answer from %s: %.200s", name, error)
            return []
        self._answers.append((name, answer))
        # The broker has checked only the answer's topic, and no press may speak for another.
        own = f"{topics.PREFIX}/{name}/"
        return [
            Delivery(r.topic, bytes(r.payload)) for r in answer.repeats if r.topic.startswith(own)
        ]

    def due(self, now_s: float) -> Iterator[tuple[str, bytes]]:
        """Return the topic and the payload of each receipt to send now."""
        while self._answers:
            self._settle(*self._answers.pop(0))
        for name, press in self._presses.items():
            if now_s >= press.due_s:
                press.due_s = now_s + INTERVAL_S
                committed = {
                    boot: joined([*sequence.settled(self._database, name, boot), *rejected])[
                        :MOST_SPANS
                    ]
                    for boot, rejected in press.boots.items()
                }
                message = Receipt(
                    log=self._database.identity, logger=self._client_id, committed=committed
                )
                yield receipt.receipt_topic(name), msgspec.json.encode(message)

    def _settle(self, name: str, answer: Answer) -> None:
        press = self._presses[name]
        progress = bool(answer.repeats) or not answer.boots.keys() <= press.boots.keys()
        press.boots = {boot: press.boots.get(boot, []) for boot in answer.boots}
        press.unanswered_since_s = None
        for boot, extent in answer.boots.items():
            spans = sequence.settled(self._database, name, boot)
            # Asked for again, they would hold up all that follows.
            rejected = [
                (repeat.seq, repeat.seq)
                for repeat in answer.repeats
                if repeat.boot == boot and not covers(spans, repeat.seq, repeat.seq)
            ]
            press.boots[boot] = joined([*press.boots[boot], *rejected])
            if extent.seq and not covers(spans, 1, extent.seq):
                stamp = sequence.Stamp(name, boot, extent.seq, to_text(extent.time))
                with self._database.transaction(name):
                    sequence.write_off(
                        self._database, stamp, owed_whole=boot not in answer.before_the_log
                    )
                progress = True
        if progress:
            press.due_s = -math.inf
