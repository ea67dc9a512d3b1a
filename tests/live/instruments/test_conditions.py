"""A scan's measurement condition, against the job's."""

import shutil
import threading

import pytest

from dotwatch.live.instruments.connection import Connection
from dotwatch.live.state.store import StateStore
from dotwatch.settings.load import load_settings
from dotwatch_drivers import ScanRefused
from tests.support.jobs import SMALL_BAR
from tests.support.needs import data_file
from tests.support.plant import Plant, instrument


@pytest.mark.parametrize(
    ("fitted", "condition"), [("polariser", "M3"), ("uv_cut", "M2"), ("none", "M0")]
)
def test_a_spectrolinos_filter_decides_which_jobs_it_can_measure(fitted, condition, tmp_path):
    heads = [instrument(driver="spectrolino", options={"filter": fitted})]
    with Plant(tmp_path, 1, instruments=heads) as plant, StateStore(tmp_path / "state") as store:
        head = Connection(
            load_settings(plant.config).instruments[0], tmp_path, store, threading.Event()
        )
        head.open()
        with pytest.raises(ScanRefused, match=f"under {condition}, but the job is under M1"):
            head.read(9, "M1")
        assert head.read(9, condition).condition == head.read(9, None).condition == condition
        head.close()


def test_a_sheet_under_four_conditions_is_one_bar_and_a_wrong_one_alone_is_refused(
    tmp_path, broker, listener
):
    case = data_file("../cases/files/folder-conditions")
    (exports := tmp_path / "exports").mkdir()
    for path in case.glob("sheet_*"):
        shutil.copy(path, exports)
    table = instrument(driver="folder", port="exports", options={"settle_s": 0.1})
    job = {"name": "4711", "aims": str(case / "aim.txt"), "bar": SMALL_BAR}
    plant = Plant(tmp_path, broker.port, instruments=[table], job=job)
    plant.start()
    try:
        assert listener.wait("bar/top")["condition"] == "M1"
        since = len(listener.heard)
        (exports / "next.txt").write_text((case / "sheet_M3.txt").read_text() + "\n")
        refusal = listener.wait("event", since, action="scan_refused")
        assert "measured under M3, but the job is under M1" in refusal["message"]
    finally:
        plant.kill()
    assert len(listener.payloads("bar/top")) == 1
    assert [e for e in listener.payloads("event") if e["action"] == "scan_refused"] == [refusal]
    raised = {e["message"] for e in listener.payloads("event") if e["kind"] == "alarm"}
    assert all("M3" in message for message in raised)
