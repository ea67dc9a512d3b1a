"""An SQLite log under a long reader, and on a disk that is really full."""

import os
import subprocess
import sys
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import pytest

from dotwatch.subscribers.logger import sqlite
from dotwatch.subscribers.logger.database import Unusable
from dotwatch.subscribers.logger.opening import reading, writing
from dotwatch.subscribers.logger.upkeep import Upkeep
from tests.subscribers.logger.traffic import Traffic, keep, patch
from tests.support.needs import ROOT, program

BULKY = [patch(spectrum=[0.12345] * 100)] * 50


def test_a_long_reader_is_warned_of_once_and_its_room_comes_back(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(sqlite, "LONG_WAL_BYTES", 300_000)
    path, traffic = tmp_path / "log.sqlite", Traffic()
    with writing(path) as log:
        with reading(path):
            keep(log, *(traffic.bar(*BULKY) for _ in range(10)))
            log.tend()
            log.tend()
        assert caplog.text.count("a reader has held") == 1
        log.tend()
        assert (tmp_path / "log.sqlite-wal").stat().st_size == 0


def test_on_a_full_disk_it_stops_in_time_starts_again_prunes_and_goes_on(tmp_path):
    private = [program("unshare", "util-linux"), "--map-root-user", "--mount"]
    mount = ["sh", "-c", 'mount -t tmpfs -o size=6m tmpfs "$0" && exec "$@"', tmp_path]
    if subprocess.run([*private, *mount, "true"], capture_output=True).returncode:
        pytest.skip("this kernel allows no mount namespace")
    command = [*private, *mount, sys.executable, __file__, tmp_path]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONPATH": str(ROOT)})


def log_until_refused(log, traffic):
    began = traffic.number
    with pytest.raises(Unusable, match="its disk is full"):
        while True:
            keep(log, traffic.bar(*BULKY))
            log.tend()
    return traffic.number - began


def prune_all(log, traffic):
    upkeep = Upkeep(log, keep=timedelta(days=1))
    while not upkeep.step(traffic.time + timedelta(days=2)):
        pass
    assert log.execute("SELECT count(*) FROM bars").fetchone() == (0,)


def on_a_small_disk(folder):
    path, traffic = folder / "log.sqlite", Traffic()
    with writing(path) as log:
        with reading(path):
            assert log_until_refused(log, traffic) > 10
        log.recover()
        log_until_refused(log, traffic)
    with suppress(OSError), (folder / "someone else's").open("wb", buffering=0) as other:
        while True:
            other.write(bytes(4096))
    assert os.statvfs(folder).f_bavail == 0

    for _ in range(2):
        with writing(path) as log:
            prune_all(log, traffic)
            assert log_until_refused(log, traffic) > 40


if __name__ == "__main__":
    on_a_small_disk(Path(sys.argv[1]))
