"""Faults, commands, bad readings and restarts, in any order."""

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from dotwatch.simulation.faults import Noise, PressFault
from tests.live.alarms.desk import Desk, zoned_job

JOB = zoned_job(2)
FAULTS = st.builds(
    PressFault,
    st.sampled_from("CMYK"),
    st.sampled_from(["area", "softness", "ink_film"]),
    st.sampled_from([-100, -45, -20, -7, -3, 3, 7, 30]),
    st.sampled_from([None, range(1, 2)]),
)
ACTIONS = st.sampled_from(
    [
        lambda desk: desk.restart(),
        lambda desk: desk.reload(JOB),
        lambda desk: desk.wait(100),
        lambda desk: desk.run(9, invalid=range(0, 22, 3), unattended=True),
        lambda desk: desk.command("acknowledge", "all"),
        lambda desk: desk.command("capture_ok_sheet", 2),
        lambda desk: desk.command("clear_ok_sheet"),
        lambda desk: desk.command("set_press_state", "makeready"),
        lambda desk: desk.command("set_press_state", "running"),
    ]
)


@settings(max_examples=12, phases=[Phase.generate])
@given(st.lists(st.tuples(st.lists(FAULTS, max_size=2), ACTIONS), min_size=3, max_size=6))
def test_no_alarm_is_left_hidden_or_stuck(steps):
    desk = Desk(JOB, noise=Noise(), off_delay_bars=3)
    for faults, action in steps:
        desk.press.faults = faults
        action(desk.run(7, unattended=True))
        alarms = {m.id: m for topic, m in desk.retained.items() if topic.startswith("alarm/")}
        for alarm in alarms.values():
            assert all(alarms[other].follows == alarm.id for other in alarm.consequences)
        assert desk.panel.active_count == len(desk.active)
    desk.assert_strict_json()

    desk.command("clear_ok_sheet")
    desk.command("set_press_state", "running")
    assert desk.fault("C:area:+9").run(45, unattended=True).active == {"top/C/tone"}
    assert not desk.fault().run(30, unattended=True).active
