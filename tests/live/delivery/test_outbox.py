import shutil
import tempfile
import zlib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.errors import InputError
from dotwatch.live.delivery import outbox as outbox_module
from dotwatch.live.delivery.lines import Record
from dotwatch.live.delivery.outbox import Outbox, Rank
from tests.live.state.disks import no_room, run_read_only

ROOM = 100_000


def fill(outbox, orders, rank=Rank.BARS, size=100):
    for order in orders:
        outbox.append(rank, Record(order, "topic", b"x" * size))


def take(outbox):
    if parcel := outbox.peek():
        parcel.queue.take(parcel)
    return parcel


def drain(outbox):
    orders = []
    while parcel := take(outbox):
        assert set(parcel.record.payload) == set(b"x")
        parcel.queue.settle(parcel)
        orders.append(parcel.record.order)
    assert (outbox.messages, outbox.bytes) == (0, 0)
    return orders


@given(st.lists(st.sampled_from([*Rank, "send", "send", "ack", "ack last", "lose", "kill"])))
def test_exactly_the_unacknowledged_messages_remain_whatever_happens(steps):
    with tempfile.TemporaryDirectory() as folder:
        outbox, waiting, in_flight = Outbox(Path(folder), ROOM), [], []
        for step in steps:
            if isinstance(step, Rank):
                waiting.append(outbox.last_order() + 1)
                fill(outbox, waiting[-1:], step, size=2000)
            elif step == "send":
                in_flight += filter(None, [take(outbox)])
            elif step.startswith("ack") and in_flight:
                parcel = in_flight.pop(0 if step == "ack" else -1)
                parcel.queue.settle(parcel)
                waiting.remove(parcel.record.order)
            elif step in ("lose", "kill"):
                in_flight.clear()
                outbox = Outbox(Path(folder), ROOM) if step == "kill" else outbox
                outbox.rewind()
        outbox.rewind()
        assert (drain(outbox), outbox.dropped) == (waiting, 0)
        assert not list(Path(folder).iterdir())


def test_a_full_outbox_drops_the_oldest_results_first_and_alarm_events_last(tmp_path):
    outbox = Outbox(tmp_path, ROOM)
    fill(outbox, range(1, 11), Rank.ALARMS)
    fill(outbox, range(11, 21), Rank.EVENTS)
    fill(outbox, range(21, 2001))
    assert outbox.full
    assert 0.9 * ROOM < sum(file.stat().st_size for file in tmp_path.iterdir()) < 1.01 * ROOM
    assert drain(outbox) == [*range(1, 21), *range(21 + outbox.dropped, 2001)]
    assert not outbox.full

    fill(outbox, range(1, 11), Rank.BARS)
    fill(outbox, range(11, 21), Rank.EVENTS)
    fill(outbox, range(21, 840), Rank.ALARMS)
    assert drain(outbox) == list(range(21, 840))


def test_what_is_kept_for_a_logger_never_keeps_a_new_bar_from_the_broker(tmp_path):
    outbox = Outbox(tmp_path, ROOM, keeping=True)
    for order in range(1, 201):
        fill(outbox, [order], Rank.BARS if order % 2 else Rank.ALARMS, size=2000)
        assert drain(outbox) == [order]
    assert outbox.full


def test_a_message_that_is_dropped_in_flight_is_counted_once(tmp_path):
    outbox = Outbox(tmp_path, ROOM)
    fill(outbox, [1])
    parcel = take(outbox)
    fill(outbox, range(2, 2001))
    parcel.queue.settle(parcel)
    assert len(drain(outbox)) + outbox.dropped == 2000


def test_half_a_line_from_a_kill_is_no_damage(tmp_path):
    fill(Outbox(tmp_path, ROOM), [1, 2, 3])
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:-30])
    assert drain(Outbox(tmp_path, ROOM)) == [1, 2]
    assert not list(tmp_path.iterdir())


def test_a_damaged_file_is_set_aside_and_its_sound_messages_still_go(tmp_path):
    fill(Outbox(tmp_path, ROOM), range(1, 101))
    file = min(tmp_path.iterdir())
    file.write_bytes(damaged := file.read_bytes().replace(b" 7 topic x", b" 7 topic y"))
    outbox = Outbox(tmp_path, ROOM)
    assert (drain(outbox), outbox.dropped) == ([n for n in range(1, 101) if n != 7], 1)
    (kept,) = tmp_path.iterdir()
    assert kept.name == f"{file.name}.damaged-1"
    assert kept.read_bytes().endswith(damaged[damaged.index(b" 7 topic") :])


@given(st.integers(18, 5000), st.binary(min_size=1, max_size=50))
def test_damage_anywhere_costs_only_the_messages_that_it_touches(offset, noise):
    with tempfile.TemporaryDirectory() as folder:
        fill(Outbox(Path(folder), ROOM), range(1, 61))
        with min(Path(folder).iterdir()).open("r+b") as file:
            file.seek(offset)
            file.write(noise)
        orders = drain(Outbox(Path(folder), ROOM))
        assert orders == sorted(set(orders))
        assert len(orders) >= 58


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "bars-000000000000001-abcdef.log").write_text(
        f"dotwatch outbox 3 {zlib.crc32(b'3 anything'):08x} anything\n"
    )
    with pytest.raises(InputError, match="newer dotwatch"):
        Outbox(tmp_path, ROOM)


def test_on_a_full_disk_messages_wait_in_memory_and_move_to_disk_later(tmp_path):
    outbox = Outbox(tmp_path, ROOM)
    with no_room(1000):
        fill(outbox, range(1, 101))
        outbox.try_disk_again()
        first = take(outbox)
    first.queue.settle(first)
    assert outbox.disk_problem == f"cannot write to {tmp_path}: File too large"
    outbox.try_disk_again()
    assert outbox.disk_problem is None
    fill(outbox, [101])
    assert drain(Outbox(tmp_path, ROOM)) == list(range(2, 102))


def test_what_waits_in_memory_is_limited_too(tmp_path, monkeypatch):
    monkeypatch.setattr(outbox_module, "MOST_MEMORY_BYTES", 20_000)
    outbox = Outbox(tmp_path, ROOM)
    fill(outbox, [1])
    with no_room():
        fill(outbox, [2], Rank.ALARMS)
        fill(outbox, range(3, 501))
    assert outbox.full
    assert outbox.bytes < 20_200, "the first message is on the disk"
    assert drain(outbox) == [1, 2, *range(3 + outbox.dropped, 501)]


def test_a_read_only_disk_gives_up_its_backlog_once(tmp_path):
    fill(Outbox(tmp_path, ROOM), [1, 2, 3])
    script = """
import pathlib, sys
from dotwatch.live.delivery.outbox import Outbox, Rank
from dotwatch.live.delivery.lines import Record
outbox = Outbox(pathlib.Path(sys.argv[1]), 100_000)
outbox.append(Rank.BARS, Record(4, "topic", b"x"))
while parcel := outbox.peek():
    print(parcel.record.order, end=" ")
    parcel.queue.take(parcel)
    parcel.queue.settle(parcel)
    outbox.rewind()
print(outbox.disk_problem)
"""
    expected = f"1 2 3 4 cannot write to {tmp_path}: Read-only file system\n"
    assert run_read_only(tmp_path, script) == expected


def test_a_folder_that_is_deleted_meanwhile_is_made_again_and_the_loss_counted(tmp_path):
    outbox = Outbox(tmp_path / "outbox", ROOM)
    fill(outbox, [1, 2])
    shutil.rmtree(tmp_path / "outbox")
    fill(outbox, [3])
    outbox.try_disk_again()
    assert (drain(outbox), outbox.dropped, outbox.disk_problem) == ([1, 3], 1, None)


def test_only_what_lingers_is_forced_onto_the_disk(tmp_path):
    outbox = Outbox(tmp_path, ROOM)
    fill(outbox, [1])
    assert outbox.lingering() == ([], [])
    drain(outbox)
    fill(outbox, [2])
    assert outbox.lingering() == ([], [])
    assert [segment.path for segment in outbox.lingering()[0]] == list(tmp_path.iterdir())
    assert outbox.lingering() == ([], [])
