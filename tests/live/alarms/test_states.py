"""The state table, and the annunciator that walks it."""

from datetime import timedelta
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.live.alarms.lifecycle.states import STATES, TRANSITIONS, Trigger, after
from dotwatch.live.alarms.panel import AlarmPanel, Problem
from dotwatch.process.clock import Instant
from dotwatch.settings.alarms import AlarmSettings
from tests.live.alarms.desk import START
from tests.support.jobs import make_job

TRIGGERS = get_args(Trigger)
JOB = make_job(bar=["paper"])


@pytest.mark.parametrize(
    ("before", "triggers", "expected"),
    [
        ("NORM", ["raised"], "UNACK"),
        ("UNACK", ["acknowledged"], "ACKED"),
        ("UNACK", ["cleared"], "RTNUN"),
        ("ACKED", ["cleared"], "NORM"),
        ("ACKED", ["escalated"], "UNACK"),
        ("ACKED", ["raised"], "ACKED"),
        ("RTNUN", ["acknowledged"], "NORM"),
        ("RTNUN", ["raised"], "UNACK"),
        ("SHLVD", ["unshelved", "raised"], "UNACK"),
        ("SHLVD", ["unshelved", "cleared"], "NORM"),
    ],
)
def test_the_table_has_the_transitions_of_isa_18_2(before, triggers, expected):
    assert after(before, *triggers) == expected


def test_every_state_can_be_reached_and_left():
    moves = [(state, to) for (state, _), to in TRANSITIONS.items() if state != to]
    assert {state for state, _ in moves} == {to for _, to in moves} == set(STATES)


@given(st.sampled_from(STATES), st.lists(st.sampled_from(TRIGGERS)))
def test_only_unshelving_ends_a_shelf(state, triggers):
    assert after(state, "shelved", *(t for t in triggers if t != "unshelved")) == "SHLVD"


@given(st.sampled_from(STATES), st.sampled_from(TRIGGERS))
def test_a_repeated_trigger_acts_once(state, trigger):
    assert after(state, trigger, trigger) == after(state, trigger)


STEPS = ("alarm", "warning", "clear", "acknowledge", "shelve", "unshelve", "wait", "restart")


@given(st.lists(st.sampled_from(STEPS), max_size=40))
def test_whatever_happens_the_published_alarm_tells_the_truth(steps):
    """The model is what an operator assumes: whether it holds, is shelved, and has been seen."""
    seconds, severity, shelved_until_s, unseen = 0, None, None, False
    now = Instant(0, START)
    panel = AlarmPanel({"top": AlarmSettings()}, JOB, "run", now)
    panel.report("daemon", "disk", None, now)
    alarm = panel.take_output().retained["alarm/daemon/disk"]
    for step in steps:
        seconds += 7 if step == "wait" else 0
        now = Instant(seconds, START + timedelta(seconds=seconds))
        if step in ("alarm", "warning", "clear"):
            new = None if step == "clear" else step
            panel.report("daemon", "disk", new and Problem("full", severity=new), now)
            unseen |= bool(new) and (not severity or (severity, new) == ("warning", "alarm"))
            severity = new
        elif step == "acknowledge":
            panel.acknowledge("daemon/disk", now)
            unseen = False
        elif step == "shelve":
            panel.shelve("daemon/disk", 10, now)
            shelved_until_s = seconds + 10
        elif step == "unshelve":
            panel.unshelve("daemon/disk", now)
        elif step == "restart":
            panel = AlarmPanel({"top": AlarmSettings()}, JOB, "run", now, panel.save(now))
        panel.tick(now)
        if shelved_until_s and (step == "unshelve" or seconds >= shelved_until_s):
            shelved_until_s, unseen = None, bool(severity)

        output = panel.take_output()
        before, alarm = alarm, output.retained.get("alarm/daemon/disk", alarm)
        assert alarm.severity == severity
        assert (alarm.state == "SHLVD") == bool(shelved_until_s)
        assert alarm.active == bool(severity and not shelved_until_s) == bool(panel.active_count)
        assert alarm.acknowledged == bool(shelved_until_s or not unseen)
        if alarm.state != before.state:
            assert output.sent[-1][1].alarm.state == alarm.state
