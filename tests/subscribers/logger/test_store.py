import json
from dataclasses import replace
from datetime import timedelta

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.messages.bar import ModelErrors, Patch
from dotwatch.subscribers.logger import store
from dotwatch.subscribers.logger.database import Unusable
from dotwatch.subscribers.logger.pruning import prune
from dotwatch.subscribers.logger.store import Delivery, Store
from tests.subscribers.logger.traffic import START, Traffic, keep, patch


def rows(database, query):
    return database.execute(query).fetchall()


def gaps(database):
    return rows(database, "SELECT first_seq, last_seq FROM gaps ORDER BY 1")


def changed(delivery, **fields):
    return replace(delivery, payload=json.dumps(json.loads(delivery.payload) | fields).encode())


def test_every_figure_of_a_patch_lands_in_the_column_of_its_name(database):
    numeric = [f.name for f in msgspec.structs.fields(Patch) if f.type == float | None]
    figures = {name: at + 0.5 for at, name in enumerate(numeric) if name != "tone"}
    errors = {name: at + 0.25 for at, name in enumerate(ModelErrors.__struct_fields__)}
    extras = {"invalid": "why", "null_reasons": {"n": "beers_law"}, "spectrum": [0.5, None]}
    keep(database, Traffic().bar(patch("M", 40, 7, delta_e=errors, **figures, **extras)))

    found = database.execute("SELECT * FROM readings")
    row = dict(zip([column[0] for column in found.description], found.fetchone(), strict=True))
    assert row == figures | {f"delta_e_{name}": value for name, value in errors.items()} | {
        "time": "2025-03-04 08:00:01.000000",
        "press": "press-1",
        "instrument": "top",
        "job": "4711",
        "run": "run-1",
        "number": 1,
        "sheet": None,
        "press_state": "running",
        "bar": 1,
        "position": 0,
        "name": "M40",
        "kind": "tint",
        "ink": "M",
        "tone": 40,
        "zone": 7,
        "lab_l": 60,
        "lab_a": -9,
        "lab_b": 4,
        "invalid": "why",
        "null_reasons": '{"n":"beers_law"}',
        "spectrum": "[0.5,null]",
    }


def test_times_are_stored_in_utc(database):
    keep(database, changed(Traffic().bar(), time="2025-03-04T10:30:00+02:00"))
    assert rows(database, "SELECT time FROM bars") == [("2025-03-04 08:30:00.000000",)]


def test_in_any_order_each_bar_is_kept_once_and_the_gaps_are_what_is_missing(database):
    @given(st.lists(st.integers(1, 25), min_size=1))
    def check(arrivals):
        for table in ("bars", "received", "boots"):
            database.execute(f"DELETE FROM {table}")
        tally = keep(database, *(bars[seq - 1] for seq in arrivals))

        assert sorted(seq for (seq,) in rows(database, "SELECT seq FROM bars")) == sorted(
            {*arrivals}
        )
        assert tally.repeats == len(arrivals) - len({*arrivals})
        missing = [seq for first, last in gaps(database) for seq in range(first, last + 1)]
        assert missing == [
            seq for seq in range(min(arrivals), max(arrivals)) if seq not in arrivals
        ]

    traffic = Traffic()
    bars = [traffic.bar() for _ in range(25)]
    check()


def test_a_gap_closes_when_the_backlog_follows_present_state(database):
    traffic = Traffic()
    first, *backlog = (traffic.bar() for _ in range(5))
    keep(database, first, traffic.status())
    assert gaps(database) == [(2, 5)]
    keep(database, *backlog)
    assert gaps(database) == []


def test_a_late_logger_has_not_lost_what_came_before(database):
    traffic = Traffic()
    old_state = replace(traffic.job(), retained=True)
    traffic.seq = 500
    keep(database, old_state, traffic.bar(), traffic.bar())
    assert gaps(database) == []


def test_a_boot_that_follows_a_logged_one_is_expected_from_its_start(database):
    later = Traffic("boot-2", start=START + timedelta(hours=1))
    later.seq = 40
    keep(database, Traffic().bar(), later.bar())
    assert gaps(database) == [(1, 40)]


def test_a_share_of_the_bars_has_no_gaps_unless_the_others_write_here_too(database):
    traffic = Traffic()
    bars = [traffic.bar() for _ in range(6)]
    Store(database, shared=True).commit(bars[::2], START)
    assert rows(database, "SELECT count(*) FROM bars") == [(3,)]
    assert gaps(database) == ([(2, 2), (4, 4)] if database.holds_every_share else [])


def test_presses_do_not_share_their_numbering(database):
    keep(database, Traffic(press="a").bar(), Traffic(press="b").bar())
    assert rows(database, "SELECT press FROM bars") == [("a",), ("b",)]


def test_a_later_release_s_topics_and_fields_leave_no_gap(database):
    traffic = Traffic()
    tally = keep(database, traffic.bar(), traffic.message("novelty"), traffic.bar(novelty=1))
    assert (tally.messages, tally.rejected, gaps(database)) == (3, 0, [])


def test_commands_and_cleared_topics_are_passed_over(database):
    root = "dotwatch/v1/press-1"
    tally = keep(database, Delivery(f"{root}/command/ack", b"{}"), Delivery(f"{root}/job", b""))
    assert (tally.messages, tally.rejected) == (0, 0)


def test_a_will_is_logged_once_and_dated_by_the_last_message(database):
    traffic = Traffic()
    will = traffic.status("offline", seq=0)
    keep(database, traffic.bar(), will, will)
    assert rows(database, "SELECT action, substr(time, 12, 8) FROM events") == [
        ("lost", "08:00:02")
    ]


GOOD = Traffic().bar()
BAD = {
    "not JSON": replace(GOOD, payload=b"\xff\x00hello"),
    "cut short": replace(GOOD, payload=GOOD.payload[:-9]),
    "not UTF-8": replace(GOOD, payload=GOOD.payload.replace(b"4711", b"\xc3\x28")),
    "NaN": changed(GOOD, patches=[patch(index=0, tvi=float("nan"))]),
    "nested deeply": replace(GOOD, payload=b'{"x":' + b"[" * 100_000),
    "too long": replace(GOOD, payload=GOOD.payload + b" " * store.MOST_MESSAGE_BYTES),
    "no seq": changed(GOOD, seq=0),
    "huge seq": changed(GOOD, seq=2**63 - 1),
    "huge zone": changed(GOOD, patches=[patch(index=0, zone=2**63)]),
    "an index twice": changed(GOOD, patches=[patch(index=0)] * 2),
    "no time zone": changed(GOOD, time="2025-03-04T08:00:00"),
    "before the year 1": changed(GOOD, time="0001-01-01T00:00:00+05:00"),
    "foreign topic": replace(GOOD, topic="factory/door"),
}


@pytest.mark.parametrize("fault", BAD)
def test_a_bad_message_is_set_aside_and_leaves_nothing_else(database, fault):
    tally = keep(database, BAD[fault], GOOD)
    assert (tally.rejected, tally.messages) == (1, 1)
    assert rows(database, "SELECT count(*) FROM readings") == [(1,)]
    assert rows(database, "SELECT topic FROM rejected") == [(BAD[fault].topic,)]


def test_no_value_in_any_field_stops_the_logger(database):
    traffic = Traffic()
    samples = [traffic.bar(), traffic.job(), traffic.ink("tvi", [1], 2), traffic.summary(1)]
    samples += [traffic.status(), traffic.alarm("UNACK"), traffic.transition("raised", "UNACK")]
    leaves = st.none() | st.booleans() | st.integers() | st.floats() | st.text()

    @given(st.sampled_from(samples), st.data(), leaves | st.lists(leaves, max_size=3))
    def check(sample, data, value):
        field = data.draw(st.sampled_from(sorted(json.loads(sample.payload))))
        traffic.seq += 1
        tally = keep(database, changed(sample, **{"seq": traffic.seq, field: value}))
        assert tally.messages + tally.rejected + tally.repeats == 1 or field == "seq"

    check()


def test_a_flood_of_rubbish_takes_bounded_room(database):
    keep(database, *[Delivery(GOOD.topic, b"x" * 5000)] * (store.MOST_REJECTED + 50))
    assert rows(database, "SELECT count(*), max(length(excerpt)) FROM rejected") == [(1000, 500)]


def test_a_full_disk_keeps_none_of_a_batch_and_all_of_it_later(sqlite_log):
    database, traffic = sqlite_log, Traffic()
    bars = [traffic.bar(*[patch()] * 400) for _ in range(5)]
    (pages,) = database.execute("PRAGMA page_count").fetchone()
    database.execute(f"PRAGMA max_page_count = {pages + 5}")
    with pytest.raises(Unusable, match="full"):
        keep(database, *bars)
    database.execute("PRAGMA max_page_count = 100000")
    assert keep(database, *bars).messages == 5


def test_aims_are_stored_only_when_they_change(database):
    traffic = Traffic()
    keep(database, *(traffic.ink("hardness", [aim], 0.1) for aim in (None, None, 0.6, 0.6, 0.7)))
    assert rows(database, "SELECT aim FROM zone_aims ORDER BY since") == [(None,), (0.6,), (0.7,)]


def test_an_older_job_message_does_not_replace_a_newer(database):
    traffic = Traffic()
    older, newer = traffic.job(inks=["C"]), traffic.job(inks=["C", "M"])
    keep(database, newer, older)
    assert rows(database, "SELECT inks FROM runs") == [('["C","M"]',)]


def test_retained_alarm_state_stands_in_for_an_event_until_that_arrives(database):
    traffic = Traffic()
    event = traffic.transition("raised", "UNACK")
    keep(database, traffic.alarm("UNACK"), traffic.alarm("UNACK"), traffic.alarm("NORM", ink="M"))
    assert rows(database, "SELECT action, alarm FROM alarms") == [("found", "top/C/tone")]
    keep(database, event)
    assert rows(database, "SELECT action FROM alarms") == [("raised",)]


def test_pruning_deletes_the_old_and_keeps_what_still_holds(database):
    traffic = Traffic()
    aim = ("C", "tvi", 50, 16, 4)
    keep(database, traffic.job(aim, name="old"), traffic.ink("tvi", [1], 4), traffic.bar())
    traffic.seq += 3
    keep(database, traffic.job(aim, run="run-2"), *(traffic.ink("tvi", [aim], 4) for aim in (2, 3)))
    keep(database, traffic.transition("raised", "UNACK"), traffic.transition("cleared", "RTNUN"))
    keep(database, traffic.transition("raised", "UNACK", ink="M"))
    old = [traffic.bar() for _ in range(105)]
    before = traffic.time + timedelta(seconds=0.5)
    keep(database, *old, traffic.bar())
    assert gaps(database) == [(4, 6)]

    list(prune(database, before))
    assert rows(database, "SELECT number FROM bars") == [(traffic.number,)]
    assert rows(database, "SELECT count(*) FROM patches") == [(1,)]
    assert rows(database, "SELECT run FROM runs ORDER BY 1") == [("run-1",), ("run-2",)]
    assert rows(database, "SELECT run FROM job_aims") == [("run-2",)]
    assert rows(database, "SELECT aim FROM zone_aims") == [(3,)]
    assert rows(database, "SELECT alarm FROM alarms") == [("top/M/tone",)]
    assert (rows(database, "SELECT * FROM events"), gaps(database)) == ([], [])


def test_any_figure_comes_back_exactly(database):
    published = st.integers(-(10**7), 10**7).map(lambda whole: whole / 1000)
    figures = st.none() | published | st.floats(allow_nan=False, allow_infinity=False)

    @given(st.lists(st.tuples(figures, figures), min_size=1, max_size=4))
    def check(pairs):
        patches = [patch(tvi=tvi, hardness=hardness) for tvi, hardness in pairs]
        spread = {"index": 0, "name": "C50", "zone": 1, "value": pairs[0][0], "aim": pairs[0][1]}
        pressroom = json.loads(GOOD.payload)["pressroom"] | {"spread": [spread]}
        keep(database, traffic.bar(*patches, pressroom=pressroom))
        latest = "WHERE bar = (SELECT max(id) FROM bars) ORDER BY position"
        assert rows(database, f"SELECT tvi, hardness FROM patches {latest}") == pairs
        assert rows(database, f"SELECT value, aim FROM pressroom {latest}") == pairs[:1]

    traffic = Traffic()
    check()


def test_a_rejected_bar_leaves_no_label_for_the_next_to_point_at(database):
    keep(database, BAD["an index twice"], GOOD)
    assert rows(database, "SELECT name, tone FROM patches") == [("C50", 50)]


def test_an_alarm_s_fault_is_kept(database):
    raised = Traffic().transition("raised", "UNACK", fault="contamination", other_ink="K")
    keep(database, raised)
    query = "SELECT alarm, fault, other_ink FROM alarms JOIN faults USING (id)"
    assert rows(database, query) == [("top/C/tone", "contamination", "K")]
