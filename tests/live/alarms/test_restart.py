"""What survives a restart, a reload and a change of job."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from dotwatch.live.alarms.panel import AlarmPanel, Problem
from dotwatch.simulation.faults import Noise
from tests.live.alarms.desk import FULL_ZONE, START, Desk, zoned_job
from tests.support.jobs import make_job, make_press

SMALL = Desk(make_job()).run(3)
SAVED = SMALL.panel.save(SMALL.now)


def troubled():
    desk = Desk(noise=Noise())
    desk.command("capture_ok_sheet", 10)
    desk.run(10, unattended=True).fault("C:area:+9:zones=3-5", "M:ink_film:+30").run(30)
    desk.command("acknowledge", "top/C/tone")
    desk.command("report", "daemon", "disk", Problem("The disk is full."))
    return desk.wait(1)


def timeless(retained):
    return {
        topic: replace(message, time=START)
        for topic, message in retained.items()
        if topic.startswith("alarm/")
    }


def test_a_restart_publishes_all_as_it_was_and_calls_nobody():
    desk = troubled()
    before, events, captured = timeless(desk.retained), len(desk.events), desk.panel.ok_sheet_time
    cyan = desk.ink("C")
    desk.retained.clear()
    assert timeless(desk.restart().retained) == before
    assert (desk.ink("C").tvi, desk.ink("C").held, cyan.held) == (cyan.tvi, True, False)
    assert len(desk.run(30).events) == events
    assert (desk.alarm("C/tone").state, desk.alarm("C/tone").diagnosis) == ("ACKED", "area")
    assert desk.panel.ok_sheet_time == captured


def test_a_shelf_keeps_its_remaining_time_and_the_press_its_state():
    desk = troubled()
    desk.command("shelve", "daemon/disk", 100)
    desk.command("set_press_state", "makeready")
    desk.wait(40).restart(down_s=1000)
    assert (desk.panel.press_state, desk.wait(59).active) == ("makeready", set())
    assert desk.wait(2).active == {"daemon/disk"}


def test_the_earlier_bars_and_a_capture_under_way_survive():
    desk = Desk().run(10).restart().fault("C:softness:+7").run(8)
    assert desk.alarm("C/tone").diagnosis == "softness"
    desk.command("capture_ok_sheet", 3)
    assert desk.run(1).restart().run(3).panel.ok_sheet_time


def test_the_data_alarm_survives_until_a_bar_comes():
    desk = Desk().run(3).wait(100).restart().wait(1)
    assert (desk.active, desk.annunciated) == ({"top/data"}, ["top/data"])
    assert not desk.run(1).active


def test_the_summary_counts_running_bars_and_time_in_alarm_across_a_restart():
    desk = Desk(smoothing=1, on_delay_bars=1, off_delay_bars=1)
    desk.command("set_press_state", "makeready")
    desk.fault("M:area:+9").run(5).fault().command("set_press_state", "running")
    desk.run(10).fault("C:area:+4.9:zones=2-3").run(6).restart(down_s=500).run(4).fault().run(20)
    desk.command("change_job", desk.job, "run-2")
    (summary,) = desk.summaries
    shares = {(c.ink, c.metric): (c.bars, c.in_tolerance) for c in summary.conformance}
    assert (summary.run, summary.started, summary.bars) == ("run-1", START, 40)
    assert (shares["C", "tvi"], shares["M", "tvi"]) == ((40, 75), (40, 100))
    assert [(a.id, a.count, a.active_s) for a in summary.alarms] == [("top/C/tone", 1, 10)]
    assert summary.time_in_alarm_s == 10


@pytest.mark.parametrize("while_down", [False, True])
def test_a_new_job_clears_the_old_ones_topics_and_keeps_the_daemons(while_down):
    desk = troubled()
    desk.job = make_job(name="mono", bar=["paper", "K100", "K50"])
    if while_down:
        desk.restart("run-2")
    else:
        desk.command("change_job", desk.job, "run-2")
    assert set(desk.retained) == {"ink/top/K", "alarm/top/data", "alarm/daemon/disk"}
    assert {message.job for message in desk.retained.values()} == {"mono"}
    assert (desk.active, desk.panel.ok_sheet_time) == ({"daemon/disk"}, None)
    assert [(summary.job, summary.bars) for summary in desk.summaries] == [("4711", 40)]
    removed = {event.alarm.id: event.run for event in desk.events if event.action == "removed"}
    assert removed["top/C/tone"] == "run-1"


def test_a_reload_keeps_alarms_and_the_ok_sheet_though_patches_move_and_an_ink_goes():
    desk, job = troubled(), zoned_job(6, [p for p in reversed(FULL_ZONE) if "M" not in p])
    calls = desk.annunciated
    desk.press = make_press(job, faults=desk.press.faults[:1])
    desk.reload(job).run(20)
    assert (desk.alarm("C/tone").state, desk.alarm("C/tone").zones) == ("ACKED", (3, 4, 5))
    assert (desk.annunciated, desk.ink("K").hardness_verdict) == (calls, "ok")
    assert not [topic for topic in desk.retained if "/M" in topic or "spread" in topic]
    assert not desk.summaries


def test_a_reload_with_wider_tolerances_lets_the_alarm_clear():
    desk = Desk().fault("K:area:+7").run(5).reload(zoned_job(tolerances={"tvi": 12}))
    assert not desk.run(12).active


def test_an_instrument_that_goes_takes_its_topics_with_it():
    desk = troubled()
    desk.command("report", "top", "instrument", Problem("top is silent."))
    desk.panel.change_job(
        make_job(instruments=["bottom"]), "run-1", desk.now, {"bottom": desk.settings}
    )
    desk.command("report", "top", "instrument", Problem("top is closed."))
    assert {topic.split("/")[1] for topic in desk.retained} == {"bottom", "daemon"}


def test_saving_is_needed_after_a_transition_and_once_a_minute():
    desk = Desk().run(5)
    desk.panel.save(desk.now)
    assert not desk.run(30, unattended=True).panel.needs_saving
    assert desk.run(30, unattended=True).panel.needs_saving
    desk.panel.save(desk.now)
    assert desk.fault("C:area:+9").run(5).panel.needs_saving


def restore(saved):
    return AlarmPanel({"top": SMALL.settings}, SMALL.job, "run-1", SMALL.now, saved)


@given(st.integers(0, len(SAVED) - 1), st.booleans())
def test_a_damaged_state_is_refused(place, cut):
    rest = b"" if cut else bytes([SAVED[place] ^ 0xFF]) + SAVED[place + 1 :]
    with pytest.raises(ValueError, match="damaged"):
        restore(SAVED[:place] + rest)


def test_a_newer_state_is_refused_by_its_version():
    with pytest.raises(ValueError, match="version 3"):
        restore(SAVED.replace(b"alarms 2", b"alarms 3", 1))
