"""Bars that do not come, readings that are invalid, and problems found elsewhere."""

import numpy as np

from dotwatch.live.alarms.panel import Problem
from tests.live.alarms.desk import Desk
from tests.support.jobs import make_job

UNPLUGGED = Problem("top is unplugged.", "Check the cable.")


def test_silence_raises_the_data_alarm_and_the_next_bar_clears_it():
    desk = Desk().run(5)
    assert not desk.wait(59).active
    assert desk.wait(2).active == {"top/data"}
    assert (desk.ink("C").tvi, desk.ink("C").tvi_verdict) == (None, "no_data")
    assert not desk.run(1).active
    assert desk.ink("C").tvi_verdict == "ok"


def test_an_instrument_that_never_delivers_raises_the_data_alarm():
    assert Desk().wait(61).active == {"top/data"}


def test_a_slow_instrument_is_judged_by_its_own_pace():
    desk = Desk(make_job())
    for _ in range(4):
        desk.run(1, interval_s=300).run(2, interval_s=10)
    assert not desk.wait(850).active
    assert desk.wait(100).active == {"top/data"}


def test_one_outage_does_not_become_the_usual_pace():
    assert Desk(make_job()).run(12).run(1, interval_s=3600).wait(61).active == {"top/data"}


def test_silence_is_no_alarm_in_a_stop_or_when_switched_off():
    assert not Desk(data_timeout_s=0).run(2).wait(10_000).events
    desk = Desk().run(5)
    desk.command("set_press_state", "stopped")
    desk.wait(3600).command("set_press_state", "running")
    assert not desk.wait(59).events
    assert desk.wait(2).active == {"top/data"}


def test_missing_data_never_clears_a_colour_alarm():
    desk = Desk().fault("C:area:+7:zones=3").run(5).fault()
    desk.run(150, invalid=desk.rows("C50", [3]), unattended=True)
    assert desk.active == {"top/C/tone", "top/data"}
    assert desk.wait(1000).restart().run(20, spoil=lambda bar: bar.fill(np.nan)).active == {
        "top/C/tone",
        "top/data",
    }
    desk.assert_strict_json()
    assert not desk.run(25).active


def test_a_patch_that_stays_invalid_is_a_warning_that_names_it():
    desk = Desk()
    rows = desk.rows("M50", [2, 3])
    assert not desk.run(7, invalid=rows).active
    alarm = desk.run(1, invalid=rows).alarm("data")
    assert (alarm.active, alarm.severity, alarm.zones) == (True, "warning", (2, 3))
    assert "M50 in zones 2-3 (blemish)" in alarm.message


def test_occasional_invalid_readings_raise_nothing():
    desk = Desk(make_job())
    for _ in range(20):
        desk.run(1, invalid=[2]).run(2)
    assert not desk.events


def test_the_data_alarm_is_listed_under_the_instruments():
    desk = Desk().run(5)
    desk.command("report", "top", "instrument", UNPLUGGED)
    assert desk.wait(100).alarm("instrument").consequences == ("top/data",)
    desk.command("report", "top", "instrument", None)
    assert desk.wait(5).run(1).annunciated == ["top/instrument"]
    assert desk.alarm("data").state == "NORM"


def test_a_problem_that_is_reported_again_says_nothing_new():
    desk = Desk()
    desk.command("report", "top", "instrument", UNPLUGGED)
    assert desk.alarm("instrument").advice == "Check the cable."
    desk.panel.save(desk.now)
    desk.published.clear()
    desk.wait(5).command("report", "top", "instrument", UNPLUGGED)
    assert (desk.published, len(desk.events), desk.panel.needs_saving) == ([], 1, False)


def test_an_instruments_alarm_is_not_suppressed_in_a_stop():
    desk = Desk()
    desk.command("set_press_state", "stopped")
    desk.command("report", "top", "instrument", UNPLUGGED)
    assert desk.active == {"top/instrument"}
