"""From a pseudo-terminal, through the installed daemon and Mosquitto, to a subscriber."""

import json
import signal
import subprocess

import pytest

from dotwatch.simulation.faults import PressFault
from tests.support.jobs import SMALL_BAR
from tests.support.needs import KBA, data_file, program
from tests.support.plant import Plant, instrument
from tests.support.waiting import wait_for


def mosquitto_sub(broker, topic):
    command = [
        program("mosquitto_sub", "mosquitto-clients"),
        "-h",
        "127.0.0.1",
        "-p",
        str(broker.port),
    ]
    command += ["-t", f"dotwatch/v1/press-1/{topic}", "-C", "1", "-W", "100"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def test_a_real_press_run_arrives_with_its_figures_and_its_alarm(tmp_path, broker, listener):
    with Plant(tmp_path, broker.port, simulation={"measurements": data_file(KBA)}) as plant:
        plant.start()
        cyan = mosquitto_sub(broker, "bar/top")["patches"][2]
        assert (cyan["index"], cyan["kind"], cyan["ink"], cyan["tone"]) == (2, "tint", "C", 50)
        assert cyan["tvi"] == pytest.approx(23.1, abs=0.05)
        assert cyan["hardness"] == pytest.approx(0.33, abs=0.005)
        assert cyan["inverse_n"] == pytest.approx(0.22, abs=0.005)
        listener.wait("alarm/top/C/tone", active=True)
        assert "tvi" in mosquitto_sub(broker, "alarm/top/C/tone")["metrics"]
        assert mosquitto_sub(broker, "alarm/top/M/tone")["active"] is False
        assert mosquitto_sub(broker, "ink/top/C")["tvi"] == pytest.approx(23.1, abs=0.1)

        plant.process.send_signal(signal.SIGINT)
        assert plant.process.wait(60) == 0
        assert mosquitto_sub(broker, "status")["state"] == "offline"
        assert "Traceback" not in plant.log.read_text()


def test_each_instrument_fails_and_recovers_alone(tmp_path, broker, listener):
    heads = [
        instrument("strip", options={"measure_timeout_s": 2}),
        instrument("spot", poll_interval_s=0.01, options={"mode": "static"}),
        instrument("late"),
    ]
    with Plant(tmp_path, broker.port, instruments=heads) as plant:
        strip, spot, late = (plant.instruments[head["id"]].port for head in heads)
        late.unplug()
        plant.start()
        assert "is not there" in listener.wait("alarm/late/instrument", active=True)["message"]
        assert not any(patch["invalid"] for patch in listener.wait("bar/spot")["patches"])
        listener.wait("bar/strip")

        since = len(listener.heard)
        strip.tamper = lambda _reply: b""
        spot.unplug()
        late.plug_in()
        listener.wait("alarm/strip/instrument", since, active=True)
        listener.wait("alarm/spot/instrument", since, active=True)
        listener.wait("instrument/spot", since, connected=False)
        listener.wait("alarm/late/instrument", since, active=False)
        listener.wait("bar/late", len(listener.heard))

        since = len(listener.heard)
        strip.tamper = None
        spot.plug_in()
        for name in ("strip", "spot"):
            listener.wait(f"alarm/{name}/instrument", since, active=False)
            listener.wait(f"bar/{name}", since)
        assert listener.wait("instrument/spot", since, error=None)["reconnects"] >= 1
        assert plant.stop() == 0


def test_a_fault_raises_one_alarm_that_says_why_and_then_clears(tmp_path, broker, listener):
    patches = [*SMALL_BAR, "C25", "C75"]
    job = {"name": "4711", "aims": "pc1", "bar": {"zones": 6, "patches": patches}}
    publish = {"spectra": True, "ramp_interval_s": 1}
    with Plant(tmp_path, broker.port, job=job, publish=publish) as plant:
        plant.start()
        bar = listener.wait("bar/top", number=40)
        assert len(bar["patches"][0]["spectrum"]) == len(bar["wavelength_nm"]) == 31
        faults = plant.instruments["top"].press.faults
        faults.append(PressFault("C", "area", 9, range(2, 5)))
        listener.wait("alarm/top/C/tone", active=True, zones=[2, 3, 4], diagnosis="area")
        since = len(listener.heard)
        faults.clear()
        listener.wait("alarm/top/C/tone", since, active=False)
        raised = [e["alarm"]["id"] for e in listener.payloads("event") if e["action"] == "raised"]
        assert raised == ["top/C/tone"]


def test_readings_that_stay_out_of_place_raise_the_instruments_alarm_alone(
    tmp_path, broker, listener
):
    with Plant(tmp_path, broker.port) as plant:
        swapped = ["paper", "Y100", "Y50", "K100", "K50", "M100", "M50", "C100", "C50"]
        plant.write_settings(job={"name": "4711", "aims": "pc1", "bar": swapped})
        plant.start()
        listener.wait("alarm/top/data", active=True)
        wait_for(lambda: len(listener.payloads("bar/top")) > 20)
        assert not [
            h.topic
            for h in listener.heard
            if h.topic.endswith(("/tone", "/solid")) and h.payload["active"]
        ]
