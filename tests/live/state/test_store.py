import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from dotwatch.errors import InputError
from dotwatch.live.state import store as store_module
from dotwatch.live.state.store import StateStore
from tests.live.state.disks import no_room, run_read_only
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
            assert (store.get("job"), store.problem) == (None, None)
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
