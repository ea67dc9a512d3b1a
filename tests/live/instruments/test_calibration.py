import threading
import time

import pytest

from dotwatch.live.instruments.connection import Connection
from dotwatch.live.state.store import StateStore
from dotwatch.settings.load import load_settings
from dotwatch_drivers import CalibrationError
from tests.support.plant import Plant, dotwatch, instrument


def test_an_uncalibrated_head_is_an_alarm_until_calibrated_and_then_for_good(
    tmp_path, broker, listener
):
    with Plant(
        tmp_path,
        broker.port,
        instruments=[
            instrument(driver="ocean-sts", poll_interval_s=0, options={"lamp_settle_s": 0})
        ],
    ) as plant:
        plant.start()
        assert "dotwatch calibrate" in listener.wait("alarm/top/calibration", active=True)["advice"]
        assert "dark, then white" in listener.command("calibrate", instrument="top")["error"]
        guided = dotwatch("calibrate", "--config", plant.config, input="\n\n")
        assert "Step 2 of 2" in guided.stdout
        assert guided.returncode == 0
        listener.wait("alarm/top/calibration", active=False, acknowledged=False)
        boot = listener.wait("bar/top")["boot"]

        assert plant.stop() == 0
        listener.wait("status", state="offline")
        since = len(listener.heard)
        plant.start()
        assert listener.wait("bar/top", since)["boot"] != boot
        assert listener.wait("instrument/top", since)["calibration"]["state"] == "ok"


@pytest.fixture
def connect(tmp_path):
    heads = [instrument(calibration_interval_h=8)]
    with Plant(tmp_path, 1, instruments=heads) as plant:

        def connect(store):
            settings = load_settings(plant.config)
            return Connection(settings.instruments[0], tmp_path, store, threading.Event())

        yield plant, connect


def test_a_calibration_on_the_port_is_stored_and_falls_overdue(connect, tmp_path):
    plant, connection = connect
    with StateStore(tmp_path / "state") as store:
        assert connection(store).calibration.message(time.monotonic()).state == "overdue"
    assert dotwatch("calibrate", "top", "--yes", "--config", plant.config).returncode == 0
    with StateStore(tmp_path / "state") as store:
        record = connection(store).calibration
        assert record.message(time.monotonic() + 7.9 * 3600).state == "ok"
        assert "8 h old" in record.problem(time.monotonic() + 8.1 * 3600)


def test_an_instrument_that_asks_for_calibration_has_failed_until_it_reads_again(connect, tmp_path):
    plant, connection = connect
    simulator = plant.instruments["top"].port.simulator
    with StateStore(tmp_path / "state") as store:
        head = connection(store)
        head.open()
        head.calibrate("confirm")
        simulator.fault = 0x28
        with pytest.raises(CalibrationError):
            head.read(9)
        assert head.calibration.message(time.monotonic()).state == "failed"
        simulator.fault = None
        head.read(9)
        head.close()
        assert head.calibration.message(time.monotonic()).state == "ok"
