"""The daemon's side of `dotwatch link`: publish what it reports, and miss it when it stops."""

from typing import Literal

import msgspec
from msgspec.structs import replace

from dotwatch.errors import InputError
from dotwatch.live.pipeline.outlet import Outlet
from dotwatch.live.state.records import load_record, save_record
from dotwatch.live.state.store import StateStore
from dotwatch.messages import topics
from dotwatch.messages.commands import ChangeJob, Command, OfferTickets, ReportLink
from dotwatch.messages.link import REPORT_INTERVAL_S, LinkInfo, SignalFeed, Tickets
from dotwatch.process.clock import Instant

TOPICS = (topics.LINK, topics.TICKETS)
LOST_AFTER_S = 4 * REPORT_INTERVAL_S

_KEY = "link"


class _Saved(msgspec.Struct, frozen=True):
    """The press state outlives a restart, and so must the warning that nothing sets it."""

    version: Literal[1] = 1
    takes_signals: bool = False


def is_routine(command: Command) -> bool:
    """An event for each of these would bury the ones that matter."""
    reports = isinstance(command, ReportLink) and not command.forget
    return reports or isinstance(command, OfferTickets)


class Linked:
    def __init__(self, outlet: Outlet, store: StateStore, now: Instant) -> None:
        self._outlet, self._store = outlet, store
        self._saved = load_record(store, _KEY, _Saved) or _Saved()
        self._state = "waiting" if self._saved.takes_signals else None
        self._feed: SignalFeed | None = None
        self._tickets: Tickets | None = None
        self._heard_s = now.monotonic_s

    def report(self, command: ReportLink, now: Instant) -> str:
        self._heard_s, self._feed = now.monotonic_s, command.feed
        if command.forget:
            self._state = self._feed = self._tickets = None
            self._outlet.clear(*TOPICS)
        else:
            self._state = "lost" if command.stopping else "online"
        if (saved := _Saved(takes_signals=self._feed is not None)) != self._saved:
            self._saved = saved
            save_record(self._store, _KEY, saved)
        self.tick(now)
        return f"The link is {self._state or 'forgotten until it reports again'}"

    def offer(self, command: OfferTickets, now: Instant) -> str:
        self._tickets = Tickets(time=now.utc, offers=command.offers, problems=command.problems)
        self._outlet.retain(topics.TICKETS, self._tickets)
        return "The tickets are on offer"

    def with_ticket(self, command: ChangeJob) -> ChangeJob:
        """Return the command with a ticket's whole job in place of its name."""
        if command.ticket is None:
            return command
        if (command.name, command.job, command.repeat) != (None, None, None):
            raise InputError('"ticket" cannot go with "name", "job" or "repeat"')
        offers = self._tickets.offers if self._tickets else ()
        offer = next((offer for offer in offers if offer.name == command.ticket), None)
        if offer is None:
            raise InputError(f'no ticket "{command.ticket}" is on offer')
        if offer.job is None:
            raise InputError(" ".join(offer.notes) or "this ticket cannot be started")
        return replace(command, ticket=None, job=offer.job)

    def tick(self, now: Instant) -> None:
        if self._state is None:
            return
        if now.monotonic_s - self._heard_s > LOST_AFTER_S:
            self._state = "lost"
        feed = self._feed
        if self._state != "online" and self._saved.takes_signals:
            feed = SignalFeed(state="unknown")
        self._outlet.retain(topics.LINK, LinkInfo(time=now.utc, state=self._state, feed=feed))
