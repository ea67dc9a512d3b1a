import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from dotwatch.errors import InputError
from dotwatch.live.state import store as store_module
from dotwatch.live.state.checked import write_checked
from dotwatch.live.state.store import StateStore
from tests.live.state.disks import no_room, run_read_only
from tests.support.needs import ROOT
from tests.support.waiting import wait_for

OPEN = """
import os, pathlib, sys
from dotwatch.live.state.store import StateStore
store = StateStore(pathlib.Path(sys.argv[1])).__enter__()
"""


def put_and_be_killed(folder):
    script = OPEN + "store.put('job', b'4711'); os.kill(os.getpid(), 9)"
    assert subprocess.run([sys.executable, "-c", script, folder]).returncode == -9


def test_values_and_deletions_outlive_the_store(tmp_path):
    with StateStore(tmp_path / "new") as store:
        store.put("empty", b"")
        store.put("gone", b"1")
        store.delete("gone")
        store.memory("top")["white"] = b"\x00\xff"
        store.memory("top2")["dark"] = b"2"
    with StateStore(tmp_path / "new") as store:
        assert (store.get("empty"), store.get("gone")) == (b"", None)
        assert dict(store.memory("top")) == {"white": b"\x00\xff"}
        assert (store.problem, store.notices) == (None, [])


def test_a_value_survives_a_kill_and_the_lock_does_not(tmp_path):
    put_and_be_killed(tmp_path)
    with StateStore(tmp_path) as store:
        assert store.get("job") == b"4711"


def test_two_daemons_cannot_share_a_folder(tmp_path):
    with (
        StateStore(tmp_path),
        pytest.raises(InputError, match=r"another dotwatch.*its own state_dir"),
        StateStore(tmp_path),
    ):
        pass


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"not a database" * 100,
        lambda data: data[:5000],
        lambda data: data[:4096] + b"\xff" * (len(data) - 4096),
    ],
)
def test_a_damaged_file_is_set_aside_whole_and_never_overwritten(tmp_path, damage):
    path = tmp_path / "state.sqlite"
    for number in (1, 2):
        with StateStore(tmp_path) as store:
            store.put("job", b"4711")
        path.write_bytes(damaged := damage(path.read_bytes()))
        with StateStore(tmp_path) as store:
            assert (store.get("job"), store.problem) == (b"4711", None)
            assert f"set aside as state.sqlite.damaged-{number}" in store.notices[0]
        assert (tmp_path / f"state.sqlite.damaged-{number}").read_bytes() == damaged


def test_a_value_that_cannot_be_decoded_is_set_aside(tmp_path):
    with StateStore(tmp_path) as store:
        store.put("alarms", b"{half")
        store.set_aside("alarms")
        assert store.get("alarms") is None
        assert "alarms.damaged-1" in store.notices[0]
    assert (tmp_path / "alarms.damaged-1").read_bytes() == b"{half"


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "state.sqlite")) as database:
        database.execute("PRAGMA user_version = 2")
    before = (tmp_path / "state.sqlite").read_bytes()
    with pytest.raises(InputError, match="newer dotwatch"), StateStore(tmp_path):
        pass
    assert (tmp_path / "state.sqlite").read_bytes() == before


def test_a_newer_seal_is_refused(tmp_path):
    write_checked(tmp_path / "state.seal", {"format": 2, "more": "anything"})
    with pytest.raises(InputError, match="newer dotwatch"), StateStore(tmp_path):
        pass
    assert [path.name for path in tmp_path.iterdir()] == ["state.seal"]


LATEST = {"run": b"the later job", "alarms": b"later alarms " * 2000}


@pytest.fixture(scope="module", params=["killed", "stopped"])
def left_behind(request, tmp_path_factory):
    """A kill leaves the latest changes in SQLite's log, and a stop in its main file."""
    live, copy = tmp_path_factory.mktemp("live"), tmp_path_factory.mktemp("copy") / "state"
    with StateStore(live) as store:
        store.put("run", b"the earlier job")
        store.put("alarms", b"earlier alarms " * 2000)
    with StateStore(live) as store:
        for key, value in LATEST.items():
            store.put(key, value)
        shutil.copytree(live, copy)
    return copy if request.param == "killed" else live


def damaged(data, chance):
    at = chance.randrange(min(len(data), chance.choice([100, 4096, len(data)])))
    flipped = data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :]
    zeroed = (data[:at] + bytes(512) + data[at + 512 :])[: len(data)]
    return chance.choice([flipped, flipped, flipped, zeroed, data[:at], b""])


def test_seeded_damage_is_survived_and_never_changes_a_value_in_silence(left_behind, tmp_path):
    reported = 0
    for seed in range(60):
        chance = random.Random(seed)
        folder = shutil.copytree(left_behind, tmp_path / str(seed))
        path = chance.choice(sorted(folder.iterdir()))
        path.write_bytes(damaged(path.read_bytes(), chance))
        with StateStore(folder) as store:
            assert store.get("run") == LATEST["run"], seed
            assert store.notices or store.get("alarms") == LATEST["alarms"], seed
            assert store.get("alarms") in (*LATEST.values(), b"earlier alarms " * 2000, None), seed
            reported += bool(store.notices)
            store.put("run", b"the next job")
            assert store.problem is None, seed
        with StateStore(folder) as store:
            assert (store.get("run"), store.notices) == (b"the next job", []), seed
    assert reported > 20


@pytest.mark.parametrize("offset", [18, 63, 4000])
def test_a_flipped_bit_in_a_released_file_stops_no_start(tmp_path, offset):
    data = bytearray((ROOT / "tests/releases/format-1/state/state.sqlite").read_bytes())
    data[offset] ^= 0x80
    (tmp_path / "state.sqlite").write_bytes(data)
    with StateStore(tmp_path) as store:
        assert "damaged" in store.notices[0]
        assert store.problem is None


def test_a_full_disk_is_reported_and_changes_are_saved_once_it_has_room(tmp_path, monkeypatch):
    monkeypatch.setattr(store_module, "RETRY_S", 0.01)
    monkeypatch.setattr(store_module, "SYNC_DELAY_S", 0.01)
    with StateStore(tmp_path) as store:
        store.put("kept", b"1")
        store.put("gone", b"2")
        with no_room():
            store.put("new", b"3")
            store.delete("gone")
            during = store.problem, store.get("new")
        assert during[0].startswith(f"cannot write to {tmp_path}")
        assert during[1] == b"3"
        wait_for(lambda: store.problem is None)
    with StateStore(tmp_path) as store:
        assert (sorted(store.keys()), store.notices) == (["kept", "new"], [])


def test_a_read_only_disk_still_gives_up_what_was_saved(tmp_path):
    put_and_be_killed(tmp_path)
    script = OPEN + "store.put('a', b'1'); print(store.get('job'), store.get('a'), store.problem)"
    assert run_read_only(tmp_path, script).startswith("b'4711' b'1' cannot write to")
