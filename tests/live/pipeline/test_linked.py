from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from dotwatch.errors import InputError
from dotwatch.live.pipeline.linked import LOST_AFTER_S, Linked
from dotwatch.messages.commands import ChangeJob, OfferTickets, ReportLink
from dotwatch.messages.link import Offer, SignalFeed
from dotwatch.process.clock import Instant

LIVE = ReportLink(feed=SignalFeed(state="live", press_state="stopped"))


def at(seconds):
    return Instant(seconds, datetime(2026, 1, 1, tzinfo=UTC))


def start(saved):
    """Return the daemon's side of the link, and what it retains."""
    retained = {}
    store = SimpleNamespace(get=saved.get, put=saved.__setitem__)
    outlet = SimpleNamespace(retain=retained.__setitem__, clear=lambda *_: retained.clear())
    return Linked(outlet, store, at(0)), retained


def test_a_link_that_stops_reporting_is_lost_even_across_a_restart_until_it_is_forgotten():
    linked, retained = start(saved := {})
    linked.tick(at(100))
    assert retained == {}
    linked.report(LIVE, at(100))
    assert (retained["link"].state, retained["link"].feed) == ("online", LIVE.feed)
    linked.tick(at(101 + LOST_AFTER_S))
    assert (retained["link"].state, retained["link"].feed) == ("lost", SignalFeed(state="unknown"))

    linked, retained = start(saved)
    for seconds, state in ((1, "waiting"), (1 + LOST_AFTER_S, "lost")):
        linked.tick(at(seconds))
        assert retained["link"].state == state
    linked.report(ReportLink(forget=True), at(30))
    assert retained == {}

    linked, retained = start(saved)
    linked.tick(at(100))
    assert retained == {}


def test_only_a_ticket_that_is_on_offer_and_whole_can_be_started():
    linked, _ = start({})
    offers = (Offer(name="a", job={"name": "a"}), Offer(name="b", notes=("Unknown strip.",)))
    linked.offer(OfferTickets(offers=offers), at(0))
    assert linked.with_ticket(ChangeJob(ticket="a")) == ChangeJob(job={"name": "a"})
    for fields, error in (
        ({"ticket": "b"}, "Unknown strip"),
        ({"ticket": "c"}, 'no ticket "c"'),
        ({"ticket": "a", "name": "a"}, "cannot go with"),
    ):
        with pytest.raises(InputError, match=error):
            linked.with_ticket(ChangeJob(**fields))
