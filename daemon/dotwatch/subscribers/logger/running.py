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
from dotwatch.subscribers.logger.sequence import missing_messages
from dotwatch.subscribers.logger.store import Delivery, Store
from dotwatch.subscribers.logger.subscription import Subscription, topic_filters
from dotwatch.subscribers.logger.upkeep import Upkeep

GAP_CHECK_INTERVAL_S = 60.0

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

    def stop(self) -> None:
        """Safe in a signal handler."""
        self._stopping = True

    def run(self) -> None:
        """Log until stopped. Neither a lost broker nor a full disk ends it."""
        self._notifier.ready(f"logging to {self._database.name}")
        while not self._stopping:
            try:
                self._database.recover()
                self._catch_up()
                self._commit()
                self._listen()
            except InputError as error:
                log.warning("%s; trying again", error)
            except Unusable as error:
                # We have hung up, so the broker holds the backlog, and our memory does not.
                log.error("%s. Messages wait until that is mended", error)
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
        with closing(Subscription(options.account, client_id, filters, unwanted)) as subscription:
            announced, idle = False, True
            while not self._stopping:
                self._uncommitted = subscription.receive(wait=idle)
                self._commit()
                subscription.acknowledge()
                if subscription.subscribed and not announced:
                    announced, self._retry_s = True, _FIRST_RETRY_S
                    log.info("logging %s to %s", options.account.address, self._database.name)
                idle = self._upkeep()
                self._notifier.alive()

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
