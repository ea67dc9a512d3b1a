"""The logger's loop: receive, commit, and only then acknowledge."""

import logging
import math
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import timedelta

from dotwatch.errors import InputError
from dotwatch.mqtt.client import LONGEST_RETRY_S
from dotwatch.process import clock
from dotwatch.process.notify import Notifier
from dotwatch.settings.mqtt import MqttSettings
from dotwatch.subscribers.logger.database import Database, Unusable
from dotwatch.subscribers.logger.receipts import Receipts
from dotwatch.subscribers.logger.sequence import missing_messages
from dotwatch.subscribers.logger.store import Delivery, Store
from dotwatch.subscribers.logger.subscription import Subscription, answer_filter, topic_filters
from dotwatch.subscribers.logger.upkeep import Upkeep

GAP_CHECK_INTERVAL_S = 60.0
SILENCE_S = 10.0
"""Any daemon that has ever run has left a retained status, which comes at once."""

_SILENCE_AGAIN_S = 600.0
_FIRST_RETRY_S = 0.25
_CATCH_UP_S = 5.0

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    account: MqttSettings
    press: str | None = None
    keep: timedelta | None = None
    share: str | None = None
    client_id: str | None = None


class Logger:
    def __init__(self, database: Database, options: LogOptions) -> None:
        self._database = database
        self._options = options
        self._store = Store(database, shared=options.share is not None)
        self._chores = Upkeep(database, options.keep)
        self._notifier = Notifier()
        self._stopping = False
        self._uncommitted: list[Delivery] = []
        self._retry_s = _FIRST_RETRY_S
        self._gap_check_due_s = -math.inf
        self._missing = 0
        self._silent_until_s: float | None = None
        """When to warn that this connection has brought nothing."""

    def stop(self) -> None:
        """Safe in a signal handler."""
        self._stopping = True

    def run(self) -> None:
        """Log until stopped. Neither a lost broker nor a full disk ends it."""
        self._notifier.ready("waiting for the first message")
        while not self._stopping:
            try:
                self._database.recover()
                self._catch_up()
                self._commit()
                self._listen()
            except InputError as error:
                log.warning("%s; trying again", error)
                self._notifier.status(str(error))
            except Unusable as error:
                # We have hung up, so the broker holds the backlog, and our memory does not.
                log.error("%s. Messages wait until that is mended", error)
                self._notifier.status(str(error))
            self._pause()
        self._notifier.stopping()
        tally = self._store.tally
        with suppress(Unusable):
            self._missing = missing_messages(self._database)
        log.info(
            "stopped: %d messages logged, %d repeats dropped, %d rejected, %d missing",
            tally.messages,
            tally.repeats,
            tally.rejected,
            self._missing,
        )

    def _listen(self) -> None:
        options = self._options
        filters = topic_filters(options.press, options.share)
        own_id, unwanted = self._database.session(filters)
        client_id = options.client_id or own_id
        # A file that gets only its share of the bars can confirm nothing.
        whole = options.share is None or self._database.holds_every_share
        answers = answer_filter(options.press, client_id) if whole else None
        receipts = Receipts(self._database, client_id)
        with closing(
            Subscription(options.account, client_id, filters, unwanted, answers)
        ) as subscription:
            announced, idle = False, True
            while not self._stopping:
                self._uncommitted = receipts.unwrap(
                    subscription.receive(wait=idle), time.monotonic()
                )
                if subscription.subscribed and not announced:
                    announced, self._retry_s = True, _FIRST_RETRY_S
                    self._announce()
                self._mind_silence(heard=bool(self._uncommitted))
                self._commit()
                subscription.acknowledge()
                if subscription.may_confirm:
                    for topic, payload in receipts.due(time.monotonic()):
                        subscription.publish(topic, payload)
                idle = self._upkeep()
                self._notifier.alive()

    def _announce(self) -> None:
        address, name = self._options.account.address, self._database.name
        log.info("subscribed at %s; logging to %s begins with the first message", address, name)
        self._silent_until_s = time.monotonic() + SILENCE_S

    def _mind_silence(self, *, heard: bool) -> None:
        """Mosquitto grants any subscription, and then passes on only what the account may read."""
        if self._silent_until_s is None:
            return
        if heard:
            self._silent_until_s = None
            log.info("recording")
            self._notifier.status(f"recording to {self._database.name}")
        elif time.monotonic() > self._silent_until_s:
            self._silent_until_s = time.monotonic() + _SILENCE_AGAIN_S
            log.warning(
                "nothing is being recorded: no press has been heard at %s. Check that a daemon "
                "publishes there, and that the access list lets this account read %s",
                self._options.account.address,
                topic_filters(self._options.press, None)[0],
            )
            self._notifier.status("nothing is being recorded: no press has been heard")

    def _catch_up(self) -> None:
        """Prune for a while before listening, since on a full disk that is what makes room."""
        until_s = time.monotonic() + _CATCH_UP_S
        while not self._upkeep() and not self._stopping and time.monotonic() < until_s:
            self._notifier.alive()

    def _commit(self) -> None:
        if self._uncommitted:
            self._store.commit(self._uncommitted, clock.now().utc)
            self._uncommitted = []

    def _upkeep(self) -> bool:
        """Take one step if it is due. Return False while there are more to take."""
        now = clock.now()
        if not self._chores.step(now.utc):
            return False
        if now.monotonic_s < self._gap_check_due_s:
            return True
        self._gap_check_due_s = now.monotonic_s + GAP_CHECK_INTERVAL_S
        missing = missing_messages(self._database)
        if missing > self._missing:
            log.warning("%d messages have not arrived; see the view gaps", missing)
        self._missing = missing
        return True

    def _pause(self) -> None:
        until_s = time.monotonic() + self._retry_s
        self._retry_s = min(2 * self._retry_s, LONGEST_RETRY_S)
        while not self._stopping and time.monotonic() < until_s:
            self._notifier.alive()
            time.sleep(0.05)
