"""Slow drift is advice, not an alarm."""

import pytest

from dotwatch.simulation.faults import Noise, PressFault
from tests.live.alarms.desk import Desk, zoned_job

POINTS_A_BAR = 1 / 200


def drifted(start, bars, **options):
    desk = Desk(zoned_job(4, ["paper", "C100", "C50"]), **options)
    for bar in range(0, bars, 10):
        desk.press.faults = [PressFault("C", "area", start + bar * POINTS_A_BAR, range(2, 4))]
        desk.run(10, unattended=True)
    return desk


def test_a_drift_is_advised_once_with_the_bars_left():
    desk = drifted(0, 400)
    (advice,) = desk.events
    assert (advice.kind, desk.active) == ("advice", set())
    assert advice.message.startswith("Cyan TVI at 50 % is drifting up in zones 2-3: about ")
    assert desk.ink("C").bars_to_limit == pytest.approx(4 / POINTS_A_BAR - 400, rel=0.15)
    desk.command("set_press_state", "stopped")
    assert desk.run(1).ink("C").drift is None


def test_a_drift_shows_through_the_presss_wander():
    assert "drifting up" in drifted(-1.5, 800, noise=Noise(), seed=2).ink("C").drift


def test_a_value_on_its_way_back_to_the_aim_is_not_advised():
    assert not drifted(-3, 400).events


def test_a_drift_beyond_the_horizon_is_not_advised():
    assert not drifted(0, 400, drift_horizon_bars=100).events


def test_a_step_inside_the_tolerance_is_not_a_drift():
    desk = Desk(zoned_job(1, ["paper", "C100", "C50"])).run(200, unattended=True)
    assert not desk.fault("C:area:+3").run(300, unattended=True).events
