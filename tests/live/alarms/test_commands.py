"""Acknowledging, shelving, the press's state and the OK sheet."""

from datetime import timedelta

import pytest

from dotwatch.errors import InputError
from tests.live.alarms.desk import Desk, zoned_job


@pytest.fixture
def desk():
    return Desk().run(10, unattended=True).fault("C:area:+7:zones=3").run(8)


def test_an_acknowledged_alarm_stays_active_and_then_returns_to_normal(desk):
    assert desk.command("acknowledge", "top/C/tone") == "Acknowledged the Cyan tone alarm of top."
    assert (desk.alarm("C/tone").state, desk.panel.active_count) == ("ACKED", 1)
    assert desk.fault().run(20).alarm("C/tone").state == "NORM"
    assert desk.command("acknowledge", "all") == "No alarm needed acknowledging."


def test_a_shelf_expires_and_the_alarm_calls_again(desk):
    desk.command("shelve", "top/C/tone", 30)
    assert desk.alarm("C/tone").shelved_until == desk.now.utc + timedelta(seconds=30)
    assert not desk.run(29).active
    assert desk.wait(1).alarm("C/tone").state == "UNACK"


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        (("acknowledge", "top/c/tones"), 'did you mean "top/C/tone"'),
        (("unshelve", "#"), "unknown alarm"),
        (("shelve", "all", 60), "unknown alarm"),
        (("shelve", "top/C/tone", 9 * 3600), "up to 8 h"),
        (("shelve", "top/C/tone", float("nan")), "up to 8 h"),
        (("set_press_state", "runing"), 'did you mean "running"'),
        (("capture_ok_sheet", 0), "at least 1 bar"),
    ],
)
def test_a_bad_command_is_refused_and_changes_nothing(desk, command, complaint):
    before = desk.panel.save(desk.now)
    with pytest.raises(InputError, match=complaint):
        desk.command(*command)
    assert desk.panel.save(desk.now) == before


def test_makeready_suppresses_alarms_but_still_gives_verdicts():
    desk = Desk()
    desk.command("set_press_state", "makeready")
    desk.fault("C:area:+9").run(20)
    assert (desk.alarm("C/tone").state, desk.ink("C").tvi_verdict) == ("DSUPR", "alarm")
    assert not desk.annunciated


def test_the_makereadys_sheets_are_not_held_against_the_run():
    desk = Desk()
    desk.command("set_press_state", "makeready")
    desk.fault("C:area:+20", "M:ink_film:-60").run(20).fault().command("set_press_state", "running")
    assert not desk.run(30).annunciated
    assert desk.alarm("C/tone").state == "NORM"


def test_a_fault_that_outlasts_a_stop_calls_again_once_it_is_seen(desk):
    desk.command("set_press_state", "stopped")
    assert not desk.active
    desk.command("set_press_state", "running")
    assert desk.run(5, invalid=desk.rows("C50")).alarm("C/tone").state == "DSUPR"
    assert desk.run(3).active == {"top/C/tone"}


def test_an_ok_sheet_is_the_mean_of_its_bars_and_sets_the_aims_for_hardness_and_n():
    desk = Desk(smoothing=1)
    desk.command("capture_ok_sheet", 4)
    hard = desk.run(2).ink("C").hardness
    soft = desk.fault("C:softness:+2").run(1).ink("C").hardness
    assert desk.panel.ok_sheet_time is desk.ink("C").hardness_aim is None
    ink = desk.run(1).ink("C")
    assert ink.hardness_aim == pytest.approx((hard + soft) / 2, abs=0.002)
    assert (ink.hardness_verdict, ink.inverse_n_verdict) == ("ok", "ok")
    assert desk.panel.ok_sheet_time == desk.now.utc
    assert [(event.kind, event.action) for event in desk.events] == [("ok_sheet", "captured")]


@pytest.fixture
def varied():
    """Within its aims, but not within the OK sheet's variation."""
    desk = Desk().fault("C:area:-3")
    desk.command("capture_ok_sheet", 10)
    return desk.run(10, unattended=True).fault("C:area:+3").run(10)


def test_variation_from_the_ok_sheet_alarms_within_the_aims_tolerance(varied):
    alarm = varied.alarm("C/tone")
    assert (alarm.active, alarm.basis) == (True, "ok_sheet")
    assert "where the OK sheet has" in alarm.message


def test_a_new_ok_sheet_ends_the_variation_from_the_old(varied):
    varied.command("capture_ok_sheet", 3)
    assert varied.run(2).active
    assert not varied.run(1).active


def test_discarding_the_ok_sheet_ends_its_alarms_and_clears_their_topics(varied):
    assert "alarm/top/trapping" in varied.retained
    varied.command("clear_ok_sheet")
    assert (varied.active, varied.panel.ok_sheet_time) == (set(), None)
    assert "alarm/top/trapping" not in varied.retained
    assert varied.command("clear_ok_sheet") == "There was no OK sheet."


def test_the_jobs_tolerance_holds_where_the_ok_sheet_is_the_only_aim():
    desk = Desk(zoned_job(tolerances={"hardness": 0.03}))
    desk.command("capture_ok_sheet", 2)
    alarm = desk.run(2).fault("C:softness:+2").run(10).alarm("C/tone")
    assert (alarm.metrics, alarm.limit) == (("hardness",), 0.03)


def test_a_poor_ok_sheet_is_captured_with_a_warning():
    desk = Desk().fault("C:area:+5")
    desk.command("capture_ok_sheet", 2)
    desk.run(1, invalid=range(88)).run(1, invalid=desk.rows("K50"))
    assert desk.panel.ok_sheet_time is None
    desk.run(1, invalid=desk.rows("K50"))
    message = next(event.message for event in desk.events if event.kind == "ok_sheet")
    assert "outside the job's tolerance in Cyan tone" in message
    assert "lacks 8 of the bar's patches" in message
