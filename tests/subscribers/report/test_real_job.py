"""A real daemon's job, of which only what outlasts an outage reaches the log."""

import json

from dotwatch.simulation.faults import parse_fault
from dotwatch.subscribers.logger.store import Delivery
from dotwatch.subscribers.report.production import sum_up
from dotwatch.subscribers.report.runs import logged_runs
from tests.subscribers.logger.traffic import keep
from tests.subscribers.report.pages import words_of
from tests.support.jobs import SMALL_BAR
from tests.support.plant import Plant, instrument
from tests.support.waiting import wait_for


def test_its_events_and_bars_are_enough_to_judge_it(tmp_path, broker, listener, sqlite_log):
    def more_bars(count):
        wanted = len(listener.payloads("bar/top")) + count
        wait_for(lambda: len(listener.payloads("bar/top")) >= wanted, "more bars")

    job = {
        "name": "4712",
        "aims": "pc1",
        "spot_inks": ["Orange"],
        "bar": [*SMALL_BAR, "Orange 100"],
    }
    with Plant(
        tmp_path, broker.port, job=job | {"name": "4711"}, instruments=[instrument()]
    ) as plant:
        plant.start()
        more_bars(1)
        listener.command("job", job=job | {"customer": "Acme"})
        listener.command("ok-sheet")
        listener.wait("event", action="captured")
        plant.instruments["top"].press.faults = [parse_fault("Orange:ink_film:-40")]
        more_bars(12)
        assert plant.stop() == 0
    durable = [each for each in listener.heard if each.topic in ("bar/top", "event", "summary")]
    root = "dotwatch/v1/press-1"
    keep(sqlite_log, *(Delivery(f"{root}/{t}", json.dumps(p).encode()) for t, p, _ in durable))

    for run in logged_runs(sqlite_log):
        assert sum_up(sqlite_log, run, "top").figures["C"]["tvi"].readings == run.bars
    text = words_of(sqlite_log)
    assert "Printed for Acme" in text
    assert "Production verdict Not met" in text
    assert "The least steady figure was Orange, Solid ΔE" in text
