import json
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.live.pipeline import commands
from dotwatch.live.pipeline.commands import MOST_PER_S, CommandDesk
from dotwatch.live.pipeline.inbox import MOST_SCANS, MOST_TASKS, Inbox
from dotwatch.live.state.store import StateStore
from dotwatch.messages.commands import COMMANDS
from tests.support.waiting import wait_for


def test_a_full_inbox_sheds_whole_scans_and_counts_them():
    inbox = Inbox()
    taken = [inbox.put_scan(number, may_wait=False) for number in range(MOST_SCANS + 5)]
    assert (taken.count(False), inbox.scans_shed, len(inbox)) == (5, 5, MOST_SCANS)
    assert inbox.take(0) == 0


def test_a_polled_instrument_waits_for_room_and_loses_nothing():
    inbox, count = Inbox(), 5 * MOST_SCANS
    poller = threading.Thread(
        target=lambda: [inbox.put_scan(n, may_wait=True) for n in range(count)]
    )
    poller.start()
    wait_for(lambda: inbox.times_full, "the hold-up to be counted")
    assert [inbox.take(30) for _ in range(count)] == list(range(count))
    poller.join()


def test_commands_overtake_scans_and_are_bounded_too():
    inbox = Inbox()
    inbox.put_scan("scan", may_wait=False)
    for number in range(2 * MOST_TASKS):
        inbox.put_task(number)
    assert (len(inbox), inbox.take(0)) == (MOST_TASKS + 1, 0)


class Desk:
    def __init__(self, store):
        self.obeyed, self.replies = [], []
        self._desk = CommandDesk(
            store, self._obey, lambda _, reply, *__: self.replies.append(reply)
        )

    def _obey(self, command, finish):
        self.obeyed.append(command)
        finish("done")

    def send(self, name, payload):
        self._desk.receive(name, payload, retained=False, enabled=True)


@pytest.fixture
def store(tmp_path):
    with StateStore(tmp_path) as opened:
        yield opened


def test_a_flood_of_commands_is_refused_past_the_rate(store, monkeypatch):
    moment = commands.clock.now()
    monkeypatch.setattr(commands.clock, "now", lambda: moment)
    desk = Desk(store)
    for _ in range(3 * MOST_PER_S):
        desk.send("reload", b"{}")
    assert (len(desk.obeyed), len(desk.replies)) == (MOST_PER_S, 3 * MOST_PER_S)
    assert "a second" in desk.replies[-1].error


def test_a_repeated_id_acts_once_across_a_restart(store):
    before = Desk(store)
    before.send("reload", b'{"id": "a"}')
    after = Desk(store)
    after.send("reload", b'{"id": "a"}')
    assert (len(before.obeyed), after.obeyed, after.replies[0].ok) == (1, [], True)


json_values = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(),
    lambda inner: st.dictionaries(st.sampled_from(["id", "alarm", "job", "state", "bars"]), inner),
)


@given(
    st.sampled_from(list(COMMANDS)),
    st.binary(min_size=1) | json_values.map(json.dumps).map(str.encode),
)
def test_any_payload_gets_exactly_one_reply(store, name, payload):
    desk = Desk(store)
    desk.send(name, payload)
    assert len(desk.replies) == 1
