"""A library, and the offers that tickets make with it."""

from datetime import UTC, datetime

from dotwatch.messages.library import Library, LibraryBar, LibraryInk
from dotwatch.process.clock import Instant
from dotwatch.subscribers.link.cip4.ticket import press_runs
from dotwatch.subscribers.link.offers import offer_of, passes_of
from dotwatch.subscribers.link.settings import TicketSettings

NOON = datetime(2026, 1, 1, 12, tzinfo=UTC)
LIBRARY = Library(
    time=NOON,
    bars=(LibraryBar(name="House", zones=(1, 32), inks=("C", "M", "Y", "K"), slots=(1, 2)),),
    aims=("pc1",),
    inks=(LibraryInk(name="Gold", lab=(60, 5, 40)),),
)
TICKETS = TicketSettings(
    folder="hot", aims="pc1", bars={"Strip-4": "house", "Colorbar-8C": "House", "Old": "Gone"}
)


def at(seconds):
    return Instant(seconds, NOON)


def offered(*tickets, settings=TICKETS, devices=()):
    """Return the passes, and the offers by name."""
    passes = passes_of([press_runs(ticket, "t.jdf") for ticket in tickets], devices)
    return passes, {each.name: offer_of(each, settings, LIBRARY) for each in passes}
