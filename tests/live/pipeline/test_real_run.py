"""A real offset run, from a scanning table's folder through the daemon."""

import shutil

import pytest

from tests.support.needs import data_file
from tests.support.plant import Plant, instrument


@pytest.mark.parametrize("pace", ["pulled", "inline"])
def test_a_good_run_raises_nothing_against_its_own_ok_sheet(tmp_path, broker, listener, pace):
    sheets = sorted(data_file("rit-sm74").glob("*.txt"))
    job = {"name": "RIT", "aims": "none", "bar": str(sheets[0])}
    table = instrument(driver="folder", port="scans", pace=pace, options={"settle_s": 0.1})
    (tmp_path / "scans").mkdir()
    plant = Plant(tmp_path, broker.port, job=job, instruments=[table], alarms={"ok_sheet_bars": 3})
    plant.start()
    try:
        listener.wait("instrument/top", connected=True)
        assert listener.command("ok-sheet")["ok"]
        for number, sheet in enumerate(sheets, 1):
            shutil.copy(sheet, tmp_path / "scans")
            assert not any(
                patch["invalid"] for patch in listener.wait("bar/top", number=number)["patches"]
            )
        assert plant.stop() == 0
    finally:
        plant.kill()
    listener.wait("event", action="stopped")
    assert listener.latest("ink/top/K")["density_verdict"] == "ok"
    assert [
        e["message"] for e in listener.payloads("event") if e["kind"] in ("alarm", "advice")
    ] == []
