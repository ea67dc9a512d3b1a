"""The real daemon's traffic through Mosquitto, as its subscribers see it."""

import csv
import json
import subprocess
import sys
from datetime import datetime

from jsonschema import Draft202012Validator, FormatChecker

from dotwatch.messages.catalogue import TOPICS, find_topic
from dotwatch.simulation.faults import parse_fault
from dotwatch.subscribers.logger.opening import reading
from dotwatch.subscribers.report.production import sum_up
from dotwatch.subscribers.report.runs import logged_runs
from tests.releases.test_promises import SCHEMAS
from tests.subscribers.logger.running import LoggerProcess
from tests.support.jobs import SMALL_BAR
from tests.support.mosquitto import Listener
from tests.support.needs import ROOT
from tests.support.plant import Plant, dotwatch
from tests.support.waiting import wait_for

FAULT = {"faults": [parse_fault("C:area:+9")]}
RAMP_BAR = [*SMALL_BAR, "C25", "C75", "C100+M100", "C50+M40+Y40"]

FORMATS = FormatChecker([])
FORMATS.checks("date-time", ValueError)(
    lambda text: not text or datetime.fromisoformat(text).tzinfo
)


def example_s_line_on_cyan(broker):
    command = [sys.executable, ROOT / "examples/print_alarms.py", broker.address]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as example:
        try:
            return next(line for line in example.stdout if line.startswith("top/C/"))
        finally:
            example.kill()


def test_every_topic_fits_its_schemas_old_and_new_and_the_example_runs(tmp_path, broker, listener):
    job = {"name": "4711", "aims": "pc1", "bar": RAMP_BAR}
    publishing = {"spectra": True, "ramp_interval_s": 0.1}
    commands = [
        ("ack", {"alarm": "top/C/tone", "id": 1, "by": "Console 1"}),
        ("shelve", {"alarm": "top/C/tone", "duration_s": 60, "id": "a"}),
        ("unshelve", {"alarm": "top/C/tone"}),
        ("ok-sheet", {"bars": 1}),
        ("reload", {}),
        ("press-state", {"state": "makeready"}),
        ("link", {"feed": {"state": "live", "press_state": "running", "words": "Running"}}),
        ("tickets", {"offers": [{"name": "4713", "job": job}]}),
        ("calibrate", {"instrument": "top"}),
        ("job", {"job": job | {"name": "4712"}}),
    ]
    refused = [("ack", {"alarm": "no/such"}), ("retake", {"instrument": "top", "whole_bar": True})]
    with Plant(tmp_path, broker.port, FAULT, job=job, publish=publishing) as plant:
        plant.start()
        listener.wait("alarm/top/C/tone", active=True)
        assert example_s_line_on_cyan(broker).startswith("top/C/tone alarm ")
        listener.wait("ramp/top/C")
        for name, fields in commands:
            assert listener.command(name, **fields)["ok"], name
        for name, fields in refused:
            assert not listener.command(name, **fields)["ok"], name
        with Listener(broker.port) as late:
            late.wait("status")
            plant.kill()
            late.wait("status", state="offline")
        listener.wait("status", state="offline")

    heard = [(each.topic, each.payload) for each in listener.heard if each.payload]
    heard += [(f"command/{name}", fields) for name, fields in commands + refused]
    assert {find_topic(topic) for topic, _ in heard} == set(TOPICS)
    assert {find_topic(each.topic).retained for each in late.heard if each.retained} == {True}
    for topic in TOPICS:
        schema = json.loads((ROOT / f"docs/schemas/{topic.name}.json").read_text("utf-8"))
        validator = Draft202012Validator(
            {
                "allOf": [
                    {"$id": "today", **schema},
                    {"$id": "released", **SCHEMAS.get(topic.name, {})},
                ]
            },
            format_checker=FORMATS,
        )
        payloads = [payload for name, payload in heard if topic.matches(name)]
        # Validation is slow, and most figures' messages are alike.
        for payload in payloads[:: 1 + len(payloads) // 8 * (topic.name in ("bar", "ink", "ramp"))]:
            validator.validate(payload)
            assert set(payload) <= set(schema["properties"]), topic.pattern


def test_a_logger_killed_during_a_run_ends_with_every_bar_once(tmp_path, broker, listener):
    path = tmp_path / "log.sqlite"

    def more_bars(count):
        wanted = len(listener.payloads("bar/top")) + count
        wait_for(lambda: len(listener.payloads("bar/top")) >= wanted, "more bars")

    with (
        LoggerProcess(path, broker.address) as logger,
        Plant(tmp_path, broker.port, FAULT) as plant,
    ):
        plant.start()
        for _ in range(3):
            more_bars(3)
            logger.kill()
            more_bars(3)
            logger.start().wait_until_it_says()
        listener.wait("alarm/top/C/tone", active=True)
        listener.command("job", job=plant.settings["job"] | {"name": "4712"})
        assert plant.stop() == 0
        last = listener.wait("status", state="offline")["seq"]
        wait_for(lambda: logger.column("SELECT last_seq FROM received") == [last], "every message")

        bars = listener.payloads("bar/top")
        assert logger.bar_numbers() == [bar["number"] for bar in bars] == [*range(1, len(bars) + 1)]
        assert logger.column("SELECT count(*) FROM patches") == [len(bars) * len(SMALL_BAR)]
        assert logger.column("SELECT count(*) FROM events") == [len(listener.payloads("event"))]
        assert logger.column("SELECT reason FROM rejected") == []
        done = dotwatch("report", "--database", path, "--job", "4711", "--csv", tmp_path / "a.csv")
        assert done.returncode == 0, done.stderr

    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as stream:
        exported = [float(row["density"]) for row in csv.DictReader(stream)]
    assert exported == [p["density"] for b in bars if b["job"] == "4711" for p in b["patches"]]

    # The daemon and the report count conformance independently.
    with reading(path) as log:
        figures = sum_up(log, logged_runs(log, job="4711")[0], "top").figures
    of_inks = [entry for entry in listener.latest("summary")["conformance"] if entry["ink"]]
    assert len(of_inks) == 8
    for entry in of_inks:
        figure = figures[entry["ink"]][entry["metric"]]
        assert figure.bars == entry["bars"]
        # A reading that rounds onto its limit in a message may fall on either side.
        assert abs(figure.bars_within - entry["bars"] * entry["in_tolerance"] / 100) < 1.1
