"""What the first release stored, which every later one must open whole.

The samples in `format-1` come from a simulated run: an OK sheet, a calibration, an acknowledged
cyan alarm, and then an outage that left three bars in the outbox. Never make them anew.
"""

import csv
import shutil
from pathlib import Path

import pytest

from tests.support.plant import Plant, dotwatch, instrument
from tests.support.waiting import wait_for

RUN, BOOT = "20261221T082234-fbf3", "72adfd9ab4e9f28f"


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "stored")


def test_the_state_directory_is_taken_up_where_it_stopped(stored, broker, listener):
    with Plant(stored, broker.port) as plant:
        plant.instruments["top"].port.unplug()
        plant.start()
        assert listener.wait("job", run=RUN)["ok_sheet"]
        assert listener.wait("alarm/top/C/tone")["state"] == "ACKED"
        assert listener.wait("instrument/top")["calibration"]["state"] == "ok"
        wait_for(lambda: len(listener.payloads("bar/top")) == 3, "the backlog")
        assert {bar["boot"] for bar in listener.payloads("bar/top")} == {BOOT}
    assert not list(stored.rglob("*damaged*"))


def test_the_capture_replays(stored, broker, listener):
    with Plant(stored, broker.port, state_dir="fresh") as plant:
        plant.write_settings(instruments=[instrument(port="replay://top.capture")])
        plant.start()
        first = listener.wait("bar/top", number=1)
        assert first["patches"][2]["tvi"] == pytest.approx(16, abs=3)


def test_the_log_is_exported(stored):
    done = dotwatch("report", "--database", stored / "log.sqlite", "--csv", stored / "job.csv")
    assert done.returncode == 0
    with (stored / "job.csv").open(encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == 21 * 9
