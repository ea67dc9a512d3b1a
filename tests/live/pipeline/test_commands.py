"""Commands to a real daemon, over MQTT and from the command line."""

import json
import signal

import pytest
import yaml

from dotwatch.simulation.faults import PressFault
from tests.support.jobs import SMALL_BAR
from tests.support.mosquitto import Listener
from tests.support.plant import Plant, dotwatch, instrument
from tests.support.waiting import wait_for

ALARM = "top/C/tone"


@pytest.fixture
def plant(tmp_path, broker):
    (tmp_path / "jobs").mkdir()
    for path in (tmp_path / "jobs" / "next.yaml", tmp_path / "outside.yaml"):
        path.write_text(yaml.safe_dump({"name": "Next <b>", "aims": "curve-c", "bar": SMALL_BAR}))
    with Plant(tmp_path, broker.port, jobs_dir="jobs") as plant:
        yield plant


def tell(plant, *arguments):
    done = dotwatch(*arguments, "--config", plant.config)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_an_operator_works_an_alarm_from_the_command_line(plant, listener):
    plant.instruments["top"].press.faults.append(PressFault("C", "area", 9))
    plant.start()
    listener.wait(f"alarm/{ALARM}", state="UNACK")
    for arguments, state in (
        (("ack", ALARM), "ACKED"),
        (("shelve", ALARM, "--minutes", "5"), "SHLVD"),
        (("unshelve", ALARM), "UNACK"),
        (("press-state", "makeready"), "DSUPR"),
    ):
        since = len(listener.heard)
        tell(plant, *arguments)
        listener.wait(f"alarm/{ALARM}", since, state=state)
        assert "command line" in listener.wait("event", since, action=arguments[0], ok=True)["by"]
    listener.wait("status", press_state="makeready")

    refused = dotwatch("ack", "top/C/tome", "--config", plant.config)
    assert refused.returncode == 2
    assert ALARM in refused.stderr

    assert listener.command("press-state", state="running")["ok"]
    tell(plant, "ok-sheet", "--bars", "4")
    wait_for(
        lambda: listener.latest("job")["ok_sheet"] and listener.latest("ink/top/M")["hardness_aim"]
    )
    assert tell(plant, "calibrate", "--yes").endswith("Calibrated.\n")
    wait_for(lambda: listener.latest("instrument/top")["calibration"]["state"] == "ok")

    assert plant.stop() == 0
    assert "is not online" in dotwatch("ack", "all", "--config", plant.config).stderr


def test_a_job_change_sums_up_the_old_job_and_survives_a_kill(plant, broker, listener, tmp_path):
    plant.start()
    first = listener.wait("bar/top", number=10)
    assert "next" in tell(plant, "job")
    tell(plant, "job", "next")
    summary = listener.wait("summary", job="4711", run=first["run"])
    assert {(each["ink"], each["metric"]) for each in summary["conformance"]} >= {("C", "tvi")}
    second = listener.wait("bar/top", job="Next <b>")
    assert second["run"] != first["run"]

    plant.kill()
    since = len(listener.heard)
    plant.start()
    status = wait_for(lambda: (s := listener.latest("status"))["boot"] != first["boot"] and s)
    assert (status["job"], status["run"]) == ("Next <b>", second["run"])

    (tmp_path / "black.yaml").write_text(
        "{name: 021, aims: {inks: {K: {tvi: {50: 16}}}}, bar: [paper, K100, K50]}"
    )
    listener.wait("ink/top/C", since)
    tell(plant, "job", "--file", tmp_path / "black.yaml")
    assert listener.wait("job", name="021")["tone_aims"][0]["aim"] == 16
    wait_for(lambda: listener.latest("ink/top/C") is None, "the old job's topics to be cleared")
    with Listener(broker.port) as late:
        late.wait("job", name="021")
        assert not [heard.topic for heard in late.heard if "/C" in heard.topic]


def test_bad_commands_are_refused_and_harm_nothing(plant, listener, tmp_path):
    listener.publish("command/press-state", {"state": "stopped", "id": "old"}, retain=True)
    (tmp_path / "jobs" / "link.yaml").symlink_to(tmp_path / "outside.yaml")
    (tmp_path / "jobs" / "loop.yaml").symlink_to("loop.yaml")
    plant.start()
    assert "retained" in listener.wait("reply/press-state", id="old", ok=False)["error"]

    inline = {"name": "x", "aims": "pc1", "bar": "../outside.yaml"}
    for name, payload, words in (
        ("ack", b"{not json", "JSON"),
        ("ack", b'{"alarm": "\xff"}', "UTF-8"),
        ("ack", b"[]", "object"),
        ("ack", {"alarm": "all", "alram": 1}, "alram"),
        ("shelve", {"alarm": ALARM, "duration_s": -1}, "duration_s"),
        ("job", b'{"job": {"a": ' + b"[" * 100_000 + b"]" * 100_000 + b"}}", "nested"),
        ("job", {"name": "x" * 300_000}, "larger"),
        ("job", {"name": "../outside"}, "unknown job"),
        ("job", {"name": str(tmp_path / "outside")}, "unknown job"),
        ("job", {"name": "link"}, "unknown job"),
        ("job", {"job": inline}, "outside the jobs folder"),
        ("job", {"job": inline | {"bar": ["C50"]}}, "add C100"),
        ("job", {"job": inline | {"bar": "loop.yaml"}}, "is not there"),
        ("calibrate", {"instrument": "bottom"}, "unknown instrument"),
        ("restart", {}, "unknown command"),
    ):
        since = len(listener.heard)
        listener.publish(f"command/{name}", payload)
        assert words in listener.wait(f"reply/{name}", since, ok=False)["error"]
        listener.wait("event", since, kind="command", ok=False)
    bar = listener.wait("bar/top", len(listener.heard))
    assert (bar["job"], bar["press_state"]) == ("4711", "running")

    first = listener.command("job", id=7, name="next")
    again = listener.command("job", id=7, name="next")
    assert (first["ok"], again["ok"], again["id"]) == (True, True, 7)
    assert not listener.command("job", id=7, name="4711")["ok"]
    assert len([event for event in listener.payloads("event") if event["kind"] == "job"]) == 1


def test_a_reload_takes_good_settings_and_keeps_the_old_ones_otherwise(plant, listener):
    plant.start()
    run = listener.wait("bar/top")["run"]
    plant.config.write_text("press: [")
    plant.process.send_signal(signal.SIGHUP)
    assert (
        "press.yaml:" in listener.wait("event", action="reload", ok=False, by="SIGHUP")["message"]
    )
    listener.wait("bar/top", len(listener.heard))

    renamed = [instrument("front", port="top.tty")]
    plant.write_settings(instruments=renamed, press="other", commands=False)
    assert "press needs a restart" in listener.command("reload")["message"]
    assert listener.wait("bar/front")["run"] == run
    wait_for(
        lambda: listener.latest("instrument/top") is None and listener.latest("ink/top/C") is None
    )
    assert "switched off" in listener.command("ack", alarm="all")["error"]
    assert json.dumps(listener.latest("status")["commands"]) == "false"
