"""A pipeline that the test turns by hand, so that scans and commands meet in a chosen order."""

import json
import queue
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import msgspec
import numpy as np
import pytest

from dotwatch.live.delivery.publisher import Publisher
from dotwatch.live.pipeline import errands, job_board, runs
from dotwatch.live.pipeline.control import Control
from dotwatch.live.pipeline.inbox import Inbox
from dotwatch.live.pipeline.pipeline import Pipeline
from dotwatch.live.state.store import StateStore
from dotwatch.settings.load import load_settings
from dotwatch_drivers import Driver, Identity, Plugin, Scan, registry
from dotwatch_drivers.errors import Stopped
from tests.support.jobs import SMALL_BAR, make_job, make_press
from tests.support.plant import Plant, instrument
from tests.support.waiting import wait_for

NEXT_JOB = {"name": "next", "aims": "pc1", "bar": SMALL_BAR[::-1]}
SCAN = make_press(make_job()).next_bar()


class ThirdPartyHead(Driver):
    """Each read waits for the test to hand it a result, or an error to raise."""

    def __init__(self, results, reading, host):
        self._results, self._reading, self._host = results, reading, host

    def connect(self):
        return Identity("third party")

    def read(self, patch_count):
        self._reading.append(patch_count)
        while self._results.empty():
            if self._host.stop.wait(0.005):
                raise Stopped
        if isinstance(result := self._results.get(), Exception):
            raise result
        return result

    def close(self):
        raise OSError("close must never raise, but this one does")


class Daemon:
    def __init__(self, plant, listener, pipeline, control, inbox):
        self.plant, self.listener, self.pipeline = plant, listener, pipeline
        self.inbox, self._control = inbox, control

    def send(self, name, /, **fields):
        self._control.receive(name, json.dumps(fields).encode(), False)

    def command(self, name, /, **fields):
        self.send(name, **fields)
        wait_for(lambda: self._control.idle or self.pipeline.turn())

    def turn_until(self, topic, **fields):
        def heard():
            self.pipeline.turn()
            found = self.listener.payloads(topic)
            return next((each for each in found if fields.items() <= each.items()), None)

        return wait_for(heard, topic)


@contextmanager
def running(plant, listener):
    settings, inbox = load_settings(plant.config), Inbox()
    with StateStore(settings.state_dir) as store:
        publisher = Publisher(settings, on_command=lambda *_: None)
        pipeline = Pipeline(settings, store, publisher, inbox)
        pipeline.start()
        publisher.start()
        try:
            yield Daemon(plant, listener, pipeline, Control(pipeline, store, inbox), inbox)
        finally:
            publisher.stop(pipeline.stop())


@pytest.fixture
def head(monkeypatch):
    results, reads = queue.Queue(), []
    plugin = Plugin(
        "a third party's",
        msgspec.defstruct("Options", [], frozen=True),
        lambda _port, _options, host: ThirdPartyHead(results, reads, host),
    )
    monkeypatch.setitem(registry._installed(), "third", SimpleNamespace(load=lambda: plugin))
    return SimpleNamespace(give=results.put, reads=reads)


@pytest.fixture
def daemon(tmp_path, broker, listener, head):
    plant = Plant(tmp_path, broker.port, instruments=[instrument(driver="third")])
    with running(plant, listener) as daemon:
        wait_for(lambda: head.reads)
        yield daemon


@pytest.mark.parametrize(
    ("scan", "words"),
    [
        (Scan(SCAN.wavelength_nm[:20], SCAN.reflectance[:, :20]), "400-700 nm is needed"),
        (Scan(SCAN.wavelength_nm, SCAN.reflectance, invalid={99: "clipped"}), "malformed"),
    ],
)
def test_an_unusable_scan_is_its_instruments_alarm_until_a_good_one_comes(
    daemon, head, scan, words
):
    head.give(scan)
    assert words in daemon.turn_until("alarm/top/instrument", active=True)["message"]
    head.give(Scan(SCAN.wavelength_nm, SCAN.reflectance, sheet=np.int64(7), missed=np.int64(2)))
    daemon.turn_until("bar/top", sheet=7)
    daemon.turn_until("alarm/top/instrument", active=False)


def test_a_driver_that_fails_even_to_close_is_connected_again(daemon, head):
    head.give(ZeroDivisionError())
    head.give(SCAN)
    daemon.turn_until("bar/top", number=1)


def test_scans_from_before_a_job_change_are_never_credited_to_the_new_job(daemon, head):
    head.give(SCAN)
    wait_for(lambda: len(head.reads) == 2)  # one scan is queued, and the next is under way
    daemon.command("job", job=NEXT_JOB)
    head.give(SCAN)
    head.give(Scan(SCAN.wavelength_nm, SCAN.reflectance[::-1], sheet=3))
    daemon.turn_until("bar/top", sheet=3)
    bars = daemon.listener.payloads("bar/top")
    assert [(bar["job"], bar["realigned"]) for bar in bars] == [("4711", None), ("next", None)]
    assert "job changed" in daemon.turn_until("event", action="scan_skipped")["message"]


def test_a_scan_that_comes_while_the_job_is_being_changed_is_measured(daemon, head, monkeypatch):
    monkeypatch.setattr(ThirdPartyHead, "paced_by_instrument", True)
    change_job = daemon.pipeline.panel.change_job

    def change_job_as_a_scan_comes(*arguments):
        head.give(Scan(SCAN.wavelength_nm, SCAN.reflectance[::-1], sheet=3))
        wait_for(lambda: len(head.reads) == 2)
        change_job(*arguments)

    monkeypatch.setattr(daemon.pipeline.panel, "change_job", change_job_as_a_scan_comes)
    daemon.command("job", job=NEXT_JOB)
    daemon.turn_until("bar/top", sheet=3, job="next")


def test_a_scan_of_another_length_is_said_to_be_refused(daemon, head):
    head.give(Scan(SCAN.wavelength_nm, SCAN.reflectance[:3]))
    event = daemon.turn_until("event", action="scan_refused", instrument="top")
    assert "3 patches, but the job's bar has 9. Check the job's bar" in event["message"]


def test_a_stalled_share_holds_up_no_scan_and_commands_keep_their_order(
    tmp_path, broker, listener, head, monkeypatch
):
    (tmp_path / "jobs").mkdir()
    sections = {"instruments": [instrument(driver="third")], "jobs_dir": "jobs"}
    plant = Plant(tmp_path, broker.port, publish={"status_interval_s": 0.1}, **sections)
    mounted = threading.Event()
    with running(plant, listener) as daemon:
        for module in (job_board, runs):
            monkeypatch.setattr(module, "job_files", lambda _: mounted.wait(60) and {})
        daemon.send("job", name="4711", makeready=True, id=1)
        daemon.send("press-state", state="stopped", id=2)
        daemon.send("ack", alarm="all", id=3)
        head.give(SCAN)
        daemon.turn_until("bar/top", press_state="running")
        daemon.turn_until("reply/ack")
        assert not listener.payloads("reply/job")
        mounted.set()
        daemon.turn_until("reply/press-state", ok=True)
        assert daemon.pipeline.panel.press_state == "stopped"

        mounted.clear()
        monkeypatch.setattr(errands, "PATIENCE_S", 0.05)
        daemon.command("job", name="4711", id=4)
        assert "can be reached" in daemon.turn_until("reply/job", id=4, ok=False)["error"]
        mounted.set()


def test_an_earlier_job_is_repeated_to_its_ok_sheet_after_a_restart(
    tmp_path, broker, listener, head
):
    library = {"bars": {"House": SMALL_BAR}}
    plant = Plant(tmp_path, broker.port, instruments=[instrument(driver="third")], library=library)
    form = {"name": "24-1", "customer": "Acme", "bar": "House", "aims": "none"}
    with running(plant, listener) as daemon:
        daemon.command("job", job=form)
        daemon.command("ok-sheet", bars=1)
        for _ in range(3):
            head.give(SCAN)
        wait_for(lambda: daemon.pipeline.panel.ok_sheet_time or daemon.pipeline.turn())
        daemon.command("job", job=NEXT_JOB)
    with running(plant, listener) as daemon:
        daemon.command("job", repeat="next", ok_sheet_of="4711", id=1)
        assert daemon.turn_until("reply/job", id=1, ok=False)["field"] == "ok_sheet_of"
        kept = next(job for job in listener.latest("earlier-jobs")["jobs"] if job["form"] == form)
        daemon.command("job", repeat="24-1", ok_sheet_of="24-1", makeready=True, id=2)
        daemon.turn_until("reply/job", id=2, ok=True)
        job = wait_for(lambda: (job := listener.latest("job"))["name"] == "24-1" and job)
        assert (job["customer"], daemon.pipeline.panel.press_state) == ("Acme", "makeready")
        assert job["ok_sheet"] == kept["ok_sheet"] is not None


def test_a_spot_instrument_keeps_its_place_across_a_reload(daemon, head):
    head.give(Scan(SCAN.wavelength_nm, SCAN.reflectance[:4], whole_bar=False))
    wait_for(lambda: len(head.reads) == 2)
    daemon.command("reload")
    head.give(Scan(SCAN.wavelength_nm, SCAN.reflectance[4:], whole_bar=False))
    assert not any(patch["invalid"] for patch in daemon.turn_until("bar/top")["patches"])


def test_a_calibration_step_is_answered_when_its_instrument_is_reloaded_away(daemon):
    daemon.command("calibrate", instrument="top", id=1)
    daemon.plant.write_settings(instruments=[instrument("front", driver="third")])
    daemon.command("reload")
    assert "stopped" in daemon.turn_until("reply/calibrate", id=1, ok=False)["error"]


def test_a_reload_leaves_a_stuck_instrument_to_its_successor_to_wait_for(daemon, head, monkeypatch):
    steps, let_go = [], threading.Event()
    monkeypatch.setattr(ThirdPartyHead, "close", lambda _: let_go.wait(60) and steps.append("shut"))
    monkeypatch.setattr(ThirdPartyHead, "connect", lambda _: steps.append("open") or Identity("x"))
    daemon.plant.write_settings(instruments=[instrument("front", driver="third")])
    daemon.command("reload")
    let_go.set()
    wait_for(lambda: len(steps) == 2)
    assert steps == ["shut", "open"]
    head.give(SCAN)
    daemon.turn_until("bar/front")


def test_asking_again_for_the_running_job_keeps_its_run(daemon):
    daemon.command("job", job=NEXT_JOB)
    run = daemon.pipeline.run.id
    daemon.command("job", job=NEXT_JOB, id="again")
    assert "already" in daemon.turn_until("reply/job", id="again", ok=True)["message"]
    assert daemon.pipeline.run.id == run
    daemon.command("job", job=NEXT_JOB | {"aims": "pc5"})
    assert daemon.pipeline.run.id != run


def test_an_unforeseen_failure_in_reading_a_job_leaves_the_old_one_running(daemon, monkeypatch):
    monkeypatch.setattr(runs, "load_inline_job", lambda *_: 1 / 0)
    daemon.command("job", job=NEXT_JOB)
    assert "nothing was changed" in daemon.turn_until("reply/job", ok=False)["error"]
    assert daemon.pipeline.run.job.name == "4711"


def test_a_head_that_outruns_the_daemon_is_shed_counted_and_an_alarm(tmp_path, broker, listener):
    sections = {"instruments": [instrument(driver="frame")], "publish": {"status_interval_s": 0.1}}
    with Plant(tmp_path, broker.port, **sections) as plant, running(plant, listener) as daemon:
        simulator = plant.instruments["top"].port.simulator
        simulator.bars_per_s = 500
        wait_for(lambda: daemon.inbox.scans_shed)
        simulator.bars_per_s = 0
        daemon.turn_until("alarm/daemon/overload", active=True)
        wait_for(lambda: listener.latest("status")["health"]["scans_shed"])
        assert not any(patch["invalid"] for patch in daemon.turn_until("bar/top")["patches"])
