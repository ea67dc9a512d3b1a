"""A publisher, a logger and a Mosquitto that queues 40 messages."""

import json
import random

import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from dotwatch.live.delivery import healing, tending
from dotwatch.live.delivery.dispatch import Dispatch
from dotwatch.messages.receipt import MOST_ANSWER_BYTES, Answer, Receipt, covers, joined
from dotwatch.settings.mqtt import OutboxSettings
from tests.live.delivery.recording import bar_numbers, logging_to, rows
from tests.live.delivery.sending import bar, event, publishing, settings_for, wait_until_drained
from tests.support.mosquitto import Listener, Mosquitto
from tests.support.waiting import wait_for

pytestmark = pytest.mark.usefixtures("quick_receipts")

QUEUE_OF_40 = "allow_anonymous true\nmax_queued_messages 40\n"


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path, QUEUE_OF_40) as running:
        yield running


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.sqlite"


def meet(publisher, log, port):
    """The logger makes itself known, records bar 0, and goes away."""
    with logging_to(log, port=port):
        wait_for(lambda: publisher.health().logs, "the first receipt")
        publisher.send("bar/top", bar(0))
        wait_until_confirmed(publisher)


def wait_until_confirmed(publisher):
    wait_for(lambda: not (health := publisher.health()).bytes and not health.kept_bytes, "receipts")


def send(publisher, numbers, **more):
    for number in numbers:
        publisher.send("bar/top", replace(bar(number), **more))
    wait_until_drained(publisher)


def incompressible(size):
    return random.Random(size).randbytes(size // 2).hex()


def test_what_the_broker_drops_reaches_the_log_across_a_restart_and_nobody_else_twice(
    tmp_path, broker, log
):
    settings = settings_for(tmp_path, broker.port)
    with publishing(settings) as publisher:
        meet(publisher, log, broker.port)
        send(publisher, range(1, 100))
        publisher.send("event", event("the alarm"))
        publisher.retain("status", None)
    with publishing(settings) as publisher:
        send(publisher, range(100, 197))
        with Listener(broker.port) as bystander, logging_to(log, port=broker.port):
            wait_until_confirmed(publisher)
            bystander.publish("end", {"of": "the repeats"})
            bystander.wait("end")
        assert not list(tmp_path.glob("state/outbox/*.log"))
    assert bar_numbers(log) == list(range(197))
    assert rows(log, "SELECT message FROM events") == [("the alarm",)]
    assert rows(log, "SELECT * FROM gaps") == []
    assert {heard.topic for heard in bystander.heard} == {"status", "end"}


def test_events_that_the_log_has_do_not_hold_up_the_bars_between_them(tmp_path, monkeypatch):
    monkeypatch.setattr(healing, "UNDER_WAY_S", 0)
    monkeypatch.setattr(healing, "_READING_BYTES", 1)
    dispatch = Dispatch("root", tmp_path, OutboxSettings())
    dispatch.connected()
    receipt = Receipt(log="a", logger="a", committed={dispatch.boot: [(1, 1), (3, 3)]})
    dispatch.answer(receipt, 10**6)
    for topic, message in (("event", event("up")), ("bar/top", bar(1)), ("event", event("down"))):
        dispatch.send(topic, message)
        dispatch.settle(*dispatch.due())
    answers = [dispatch.answer(receipt, 10**6) for _ in range(2)]
    assert [repeat.seq for repeat in answers[-1].repeats] == [2]
    assert {answer.boots[dispatch.boot].seq for answer in answers} == {1}, "it is not given up"


def test_a_broker_that_has_lost_its_sessions_swallows_no_backlog(tmp_path, broker, log):
    with publishing(settings_for(tmp_path, broker.port)) as publisher:
        meet(publisher, log, broker.port)
        broker.stop()
        for number in range(1, 156):
            publisher.send("bar/top", bar(number))
        broker.start()
        wait_until_drained(publisher)
        with logging_to(log, port=broker.port):
            wait_until_confirmed(publisher)
    assert bar_numbers(log) == list(range(156))


def test_what_a_full_outbox_drops_is_a_gap_even_the_end_of_a_boot_or_all_of_one(
    tmp_path, broker, log
):
    settings = settings_for(tmp_path, broker.port, outbox={"max_mb": 0.05})
    for boot in range(3):
        with publishing(settings) as publisher:
            if boot == 0:
                meet(publisher, log, broker.port)
            for number in range(20 * boot + 1, 20 * boot + 21, 2):
                send(publisher, [number, number + 1], job=incompressible(12_000 + number))
            assert publisher.health().full
    broker.stop()
    broker.start()
    with publishing(settings) as publisher, logging_to(log, port=broker.port):
        wait_until_confirmed(publisher)
    numbers = bar_numbers(log)
    assert numbers == [0, *range(numbers[1], 61)]
    gaps = [messages for (messages,) in rows(log, "SELECT messages FROM gaps ORDER BY messages")]
    # Each boot also sent a status at its start and one at its end.
    assert gaps == [numbers[1] - 40, 21, 22]


def test_a_logger_that_stays_away_is_forgotten_and_is_told_what_it_missed(tmp_path, broker, log):
    with publishing(settings_for(tmp_path, broker.port)) as publisher:
        meet(publisher, log, broker.port)
        send(publisher, range(1, 101))
        assert publisher.health().kept_bytes
    impatient = settings_for(tmp_path, broker.port, outbox={"forget_logger_days": 1e-6})
    with publishing(impatient) as publisher:
        wait_for(lambda: not publisher.health().logs, "the logger to be forgotten")
        wait_until_confirmed(publisher)
        assert not list(tmp_path.glob("state/outbox/*.log"))
    broker.stop()
    broker.start()
    with (
        publishing(settings_for(tmp_path, broker.port, outbox=None)),
        logging_to(log, port=broker.port),
    ):
        wait_for(lambda: (3, 103) in rows(log, "SELECT first_seq, last_seq FROM gaps"), "the gap")


def test_a_bar_past_the_packet_limit_still_reaches_the_log_and_nothing_holds_up_the_rest(
    tmp_path, log
):
    with (
        Mosquitto(tmp_path, f"{QUEUE_OF_40}max_packet_size 5000\n") as broker,
        publishing(settings_for(tmp_path, broker.port)) as publisher,
    ):
        meet(publisher, log, broker.port)
        send(publisher, [1], job="long" * 5000)
        send(publisher, [2], job=incompressible(20_000))
        send(publisher, ["a bar that the log rejects"])
        send(publisher, [4])
        with logging_to(log, port=broker.port):
            wait_until_confirmed(publisher)
    assert bar_numbers(log) == [0, 1, 4]
    assert rows(log, "SELECT sum(messages) FROM gaps") == [(2,)]


def test_no_receipt_that_is_malformed_or_retained_makes_a_log_known(
    tmp_path, broker, listener, caplog
):
    good = {"log": "a", "logger": "a", "committed": {}}
    listener._root = "dotwatch/record/v1/press-1/"
    listener.publish("receipt", good, retain=True)
    bad = [b"\xff", b"[" * 100_000, good | {"logger": "#"}, good | {"committed": {"a": [[-1, 2]]}}]
    with publishing(settings_for(tmp_path, broker.port)) as publisher:
        wait_until_drained(publisher)
        wait_for(lambda: "ignored a logger's receipt" in caplog.text)
        for payload in bad:
            listener.publish("receipt", payload)
        wait_for(lambda: caplog.text.count("ignored a logger's receipt") == 5)
        assert not publisher.health().logs


def test_while_receipts_lag_a_little_behind_no_bar_is_forced_onto_the_disk(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(tending, "sync", synced.append)
    dispatch = Dispatch("root", tmp_path, OutboxSettings())
    dispatch.connected()
    for second in range(60):
        if second % 2 == 0:
            committed = {dispatch.boot: [(1, second - 1)] if second else []}
            dispatch.answer(Receipt(log="a", logger="a", committed=committed), 10**6)
        dispatch.send("bar/top", bar(second))
        for outgoing in dispatch.due():
            dispatch.settle(outgoing)
        dispatch.tend(retry=False)
    assert synced == [tmp_path / "logs", tmp_path]

    for _ in range(12):
        dispatch.tend(retry=False)
    assert any(path.name.startswith(("bars", "packing")) for path in synced), "without, they are"


def test_a_file_stays_until_every_log_has_it_however_many_boots_lie_between(tmp_path):
    def confirm_all(dispatch, name):
        committed, got = {}, set()
        for _ in range(8):
            answer = dispatch.answer(Receipt(log=name, logger=name, committed=committed), 10**6)
            got |= {(r.boot, json.loads(bytes(r.payload))["number"]) for r in answer.repeats}
            committed = {boot: [(1, 1)] * (boot in dict(got)) for boot in answer.boots}
        return sorted(number for _, number in got)

    for number in range(5 + 20):
        dispatch = Dispatch("root", tmp_path, OutboxSettings())
        for name in "ab":
            dispatch.answer(Receipt(log=name, logger=name, committed={}), 10**6)
        dispatch.connected()
        dispatch.send("bar/top", bar(number))
        dispatch.settle(*dispatch.due())
    for name, files in (("a", 25), ("b", 0)):
        dispatch = Dispatch("root", tmp_path, OutboxSettings()) if name == "a" else dispatch
        got = confirm_all(dispatch, name)
        assert (got, len(list(tmp_path.glob("*.log")))) == (list(range(25)), files)


@given(
    st.lists(st.tuples(st.integers(0, 30), st.integers(0, 5))),
    st.integers(0, 30),
    st.integers(0, 9),
)
def test_spans_cover_what_a_set_of_their_numbers_holds(pairs, first, length):
    numbers = {n for start, more in pairs for n in range(start, start + more + 1)}
    spans = joined([(start, start + more) for start, more in pairs])
    assert covers(spans, first, first + length) == (
        set(range(first, first + length + 1)) <= numbers
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda: b"{}",
        lambda: zstandard.compress(b'{"boots": 1}'),
        lambda: zstandard.compress(b'{"boots": {}, "repeats": []}')[:-3],
        lambda: zstandard.compress(bytes(MOST_ANSWER_BYTES + 1), 1),
    ],
)
def test_what_is_no_answer_is_refused(make):
    with pytest.raises(ValueError):
        Answer.decode(make())
