"""The files that linger in the outbox: their size, those of the first release, and damage."""

import random
import shutil
import threading
from pathlib import Path

import pytest

from dotwatch.live.delivery import segment, tending
from dotwatch.live.delivery.outbox import Outbox, Rank
from tests.live.delivery.sending import pack_all, real_bars, stamped
from tests.support.needs import ROOT

ROOM = 2_000_000


def drain(outbox, most=None):
    payloads = []
    while len(payloads) != most and (parcel := outbox.peek()):
        parcel.queue.take(parcel)
        parcel.queue.settle(parcel)
        payloads.append(parcel.record.payload)
    return payloads


@pytest.fixture(scope="module")
def records():
    return [stamped(bar, seq) for seq, bar in enumerate(real_bars(60, zones=2), 1)]


@pytest.fixture(scope="module")
def backlog(records, tmp_path_factory):
    """Plain files, as the first release wrote them too."""
    folder = tmp_path_factory.mktemp("backlog")
    outbox = Outbox(folder, ROOM)
    for record in records:
        outbox.append(Rank.BARS, record)
    return folder


def test_what_lingers_is_packed_to_100_bytes_a_patch_and_comes_out_the_same(
    records, backlog, tmp_path
):
    folder = shutil.copytree(backlog, tmp_path / "outbox")
    outbox = Outbox(folder, ROOM)
    first = drain(outbox, 3)
    pack_all(outbox, folder)
    assert outbox.stored == sum(path.stat().st_size for path in folder.iterdir()) < 100 * 60 * 20
    assert first + drain(Outbox(folder, ROOM)) == [record.payload for record in records]
    assert not list(folder.iterdir())


def test_a_packed_file_that_the_broker_has_is_not_sent_to_it_again(records, backlog, tmp_path):
    folder = shutil.copytree(backlog, tmp_path / "outbox")
    pack_all(outbox := Outbox(folder, ROOM, keeping=True), folder)
    assert len(drain(outbox)) == len(records)
    again = Outbox(folder, ROOM, keeping=True)
    assert (drain(again), again.stored) == ([], outbox.stored)


def test_the_first_releases_outbox_is_packed_whole_wherever_a_kill_falls(tmp_path, monkeypatch):
    released = ROOT / "tests/releases/format-1/state/outbox"
    lines = [line for path in released.glob("*.log") for line in path.read_bytes().splitlines()]
    waiting = sorted(line.split(b" ", 3)[3] for line in lines if line.startswith(b"+"))
    folder, moments = shutil.copytree(released, tmp_path / "outbox"), []

    def watched(step):
        def take(*arguments):
            moments.append(shutil.copytree(folder, tmp_path / str(len(moments))))
            return step(*arguments)

        return take

    monkeypatch.setattr(tending, "sync", watched(tending.sync))
    for name in ("replace", "rename"):
        monkeypatch.setattr(segment.Path, name, watched(getattr(Path, name)))
    pack_all(Outbox(folder, ROOM), folder)
    monkeypatch.undo()
    assert next(folder.glob("bars-*")).read_bytes().startswith(b"dotwatch outbox 2 ")
    assert len(moments) >= 3
    for moment in (*moments, folder):
        outbox = Outbox(moment, ROOM)
        assert (sorted(drain(outbox)), outbox.notices) == (waiting, [])


def test_a_file_that_is_delivered_while_it_is_packed_does_not_come_back(
    backlog, tmp_path, monkeypatch
):
    folder = shutil.copytree(backlog, tmp_path / "outbox")
    outbox = Outbox(folder, ROOM)
    monkeypatch.setattr(tending, "sync", lambda _: drain(outbox))
    for _ in range(2):
        tending.tend_files(outbox, folder, threading.Lock())
    assert (list(folder.iterdir()), outbox.stored, outbox.disk_problem) == ([], 0, None)


@pytest.mark.parametrize("packed", [False, True])
def test_seeded_damage_is_survived_and_no_loss_goes_unreported(records, backlog, tmp_path, packed):
    sound = shutil.copytree(backlog, tmp_path / "sound")
    if packed:
        pack_all(Outbox(sound, ROOM), sound)
    payloads, losses = [record.payload for record in records], 0
    for seed in range(50):
        chance = random.Random(seed)
        folder = shutil.copytree(sound, tmp_path / str(seed))
        # The end of the last plain file is where a kill leaves part of a line.
        path = chance.choice(sorted(folder.iterdir())[:-1])
        data = path.read_bytes()
        at = chance.randrange(chance.choice([30, 250, len(data)]))
        flipped = data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :]
        zeroed = data[:at] + bytes(512) + data[at + 512 :]
        path.write_bytes(chance.choice([flipped, flipped, zeroed, data[:at], b""]))
        outbox = Outbox(folder, ROOM)
        got = drain(outbox)
        assert got == [payload for payload in payloads if payload in got], seed
        lost = len(payloads) - len(got)
        assert lost <= 12, "only that file's"
        assert bool(lost) == bool(outbox.dropped) <= bool(outbox.notices), seed
        assert not packed or outbox.dropped >= lost, seed
        losses += bool(lost)
    assert losses > 20
