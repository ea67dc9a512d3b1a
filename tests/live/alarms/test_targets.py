"""A little of each trial in `make bench-alarms`."""

from itertools import product

import pytest

from tests.live.alarms import trials


@pytest.mark.parametrize("ok_sheet", [False, True])
def test_a_healthy_run_raises_nothing(ok_sheet):
    desk = trials.healthy_desk(1, ok_sheet=ok_sheet).run(600, unattended=True)
    assert [event.message for event in desk.events if event.kind != "ok_sheet"] == []
    assert desk.alarm("C/tone").state == "NORM"


@pytest.mark.parametrize(
    ("seed", "case"), list(enumerate(product("CMY", ("area", "softness", "ink_film"))))
)
def test_a_step_is_one_prompt_alarm_with_its_zones_and_its_cause(seed, case):
    ink, kind = case
    step = trials.step(seed, ink, kind)
    assert step.delay_bars <= 10
    assert step.right_zones
    assert step.alone
    assert step.diagnoses[0] in (kind, None)
    assert step.diagnoses[1:] == (kind, kind)


def test_a_value_at_its_limit_does_not_chatter():
    calls = trials.hover(1, 1, 500)
    assert calls
    assert trials.most_within(calls, 60) < 3
