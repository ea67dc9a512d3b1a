"""The link's dealings with the daemon: its state in, commands out."""

import logging
from math import inf

import msgspec

from dotwatch.messages import topics
from dotwatch.messages.commands import (
    MOST_COMMAND_BYTES,
    Command,
    OfferTickets,
    Reply,
    ReportLink,
    name_of,
)
from dotwatch.messages.health import Status
from dotwatch.messages.library import Library
from dotwatch.messages.link import REPORT_INTERVAL_S, Offer, Tickets
from dotwatch.process.clock import Instant
from dotwatch.subscribers.link.follower import BY, Follower
from dotwatch.subscribers.link.hot_folder import Contents
from dotwatch.subscribers.link.offers import Pass, offer_of, passes_of
from dotwatch.subscribers.link.settings import LinkSettings

MOST_OFFERS = 200
MOST_PROBLEMS = 20
HEARD_TOPICS = (topics.STATUS, topics.LIBRARY, topics.TICKETS, "reply/job", "reply/press-state")

log = logging.getLogger(__name__)


def topic_of(command: Command) -> str:
    return topics.command(name_of(command))


class Courier:
    """No I/O, and time is passed in."""

    def __init__(self, settings: LinkSettings, now: Instant) -> None:
        self._settings = settings
        self.follower = Follower(settings.signals, now) if settings.signals else None
        self._status: Status | None = None
        self._library: Library | None = None
        self._made_from: tuple[Contents, Library] | None = None
        self._passes: list[Pass] = []
        self._offers: dict[str, Offer] = {}
        self._wanted = OfferTickets(by=BY) if settings.tickets is None else None
        self._published: OfferTickets | None = None
        self._report: ReportLink | None = None
        self._report_due_s = self._offer_due_s = -inf
        self._status_due_s = now.monotonic_s + REPORT_INTERVAL_S
        self._trouble: set[str] = set()

    def take(self, topic: str, message: msgspec.Struct | None, now: Instant) -> None:
        match message:
            case Status():
                if self._status is None or self._status.boot != message.boot:
                    self._report_due_s = self._offer_due_s = -inf
                    self._published = None
                self._status = message
                if self.follower:
                    self.follower.see(message)
            case Library():
                self._library = message
            case Reply() if self.follower:
                self.follower.answered(message, now)
            case Tickets():
                self._published = OfferTickets(
                    by=BY, offers=message.offers, problems=message.problems
                )
            case None if topic == topics.TICKETS:
                self._published = None

    def commands(self, contents: Contents | None, now: Instant) -> list[Command]:
        """`contents` is None until the folder has been read."""
        status, commands = self._status, list[Command]()
        if status is None or status.state != "online" or not status.commands:
            off = status is not None and status.state == "online"
            if status is not None or now.monotonic_s > self._status_due_s:
                why = "takes no commands" if off else "is not online"
                self._log([f'the daemon of "{self._settings.press}" {why}'])
            return commands
        if contents is not None and self._library is not None:
            self._make_offers(contents, self._library)
        if self._wanted and now.monotonic_s >= self._offer_due_s and self._offers_differ():
            self._offer_due_s = now.monotonic_s + REPORT_INTERVAL_S
            commands.append(self._wanted)
        if self.follower and (order := self.follower.next_command(self._passes, self._offers, now)):
            commands.append(order)
        report = ReportLink(by=BY, feed=self.follower.feed(now) if self.follower else None)
        if report != self._report or now.monotonic_s >= self._report_due_s:
            self._report, self._report_due_s = report, now.monotonic_s + REPORT_INTERVAL_S
            commands.append(report)
        self._log(self._troubles(report))
        return commands

    def farewell(self) -> ReportLink | None:
        return self._report and msgspec.structs.replace(self._report, stopping=True)

    def _offers_differ(self) -> bool:
        # What comes back from the daemon has lists where ours has tuples.
        return msgspec.json.encode(self._wanted) != msgspec.json.encode(self._published)

    def _make_offers(self, contents: Contents, library: Library) -> None:
        if self._settings.tickets is None or (contents, library) == self._made_from:
            return
        self._made_from = contents, library
        passes = passes_of(contents.runs, self._settings.devices)
        problems = [problem[:400] for problem in contents.problems[:MOST_PROBLEMS]]
        room = MOST_COMMAND_BYTES - len(msgspec.json.encode(problems)) - 1000
        self._offers = {}
        for each in passes[:MOST_OFFERS]:
            offer = offer_of(each, self._settings.tickets, library)
            if (room := room - len(msgspec.json.encode(offer)) - 1) < 0:
                break
            self._offers[each.name] = offer
        self._passes = passes[: len(self._offers)]
        if len(passes) > len(self._offers):
            problems.insert(0, f"only the newest {len(self._offers)} of {len(passes)} are offered")
        offers = tuple(self._offers.values())
        self._wanted = OfferTickets(by=BY, offers=offers, problems=tuple(problems))
        self._offer_due_s = -inf

    def _troubles(self, report: ReportLink) -> list[str]:
        troubles = [f"{o.name}: {' '.join(o.notes)}" for o in self._offers.values() if not o.job]
        troubles += self._wanted.problems if self._wanted else ()
        if report.feed is not None:
            troubles += report.feed.notes
            if report.feed.state == "silent":
                troubles.append("the press's signals have gone silent")
        return troubles

    def _log(self, troubles: list[str]) -> None:
        for trouble in troubles:
            if trouble not in self._trouble:
                log.warning("%s", trouble)
        self._trouble = set(troubles)
