"""Why an ink is out, and what the keys can do about it."""

import re

import numpy as np
import pytest

from dotwatch.simulation.faults import Noise, PressFault
from dotwatch.simulation.proof import Proof
from tests.live.alarms.desk import Desk, real_press, zoned_job
from tests.support.jobs import make_job, make_press
from tests.support.needs import KBA


def after_good_bars(*faults, desk=None, bars=20):
    return (desk or Desk()).run(10, unattended=True).fault(*faults).run(bars)


@pytest.mark.parametrize(
    ("fault", "alarm", "words"),
    [
        ("C:area:+7", "C/tone", "The dots have grown."),
        ("M:area:-7", "M/tone", "The dots have shrunk."),
        ("Y:softness:+7", "Y/tone", "The dots are softer."),
        ("C:softness:-7", "C/tone", "The dots are sharper."),
        ("M:ink_film:+25", "M/solid", "The ink film is thicker."),
        ("K:ink_film:-20", "K/solid", "The ink film is thinner."),
    ],
)
def test_an_alarm_says_what_changed_and_which_way(fault, alarm, words):
    found = after_good_bars(fault).alarm(alarm)
    assert (found.diagnosis, found.evidence.baseline) == (fault.split(":")[1], "earlier_bars")
    assert found.message.endswith(words)


def test_the_evidence_measures_the_fault():
    desk = after_good_bars("C:area:+7", bars=40)
    evidence, proof = desk.alarm("C/tone").evidence, Proof(desk.job.aims)
    dot = proof.dot("C", 50)
    grown = 100 * (proof.upset("C", dot, "area", 7).area - dot.area)
    assert evidence.area_change == pytest.approx(grown, abs=0.7)
    assert abs(evidence.inverse_n_change) < 0.05
    assert abs(evidence.density_change) < 0.005


@pytest.mark.parametrize("kind", ["area", "softness"])
def test_causes_are_told_apart_on_a_real_runs_inks(kind):
    job = zoned_job(4, aims="none")
    desk = Desk(job, real_press(job, KBA, noise=Noise()))
    desk.command("capture_ok_sheet", 10)
    alarm = after_good_bars(f"M:{kind}:+7", desk=desk).alarm("M/tone")
    assert (alarm.diagnosis, alarm.evidence.baseline, alarm.basis) == (kind, *["ok_sheet"] * 2)


def test_two_causes_are_mixed():
    assert after_good_bars("C:area:+4", "C:softness:+4").alarm("C/tone").diagnosis == "mixed"


@pytest.mark.parametrize("kind", ["area", "softness"])
def test_blacks_dots_get_no_diagnosis(kind):
    alarm = after_good_bars(f"K:{kind}:+7").alarm("K/tone")
    assert (alarm.active, alarm.diagnosis, alarm.evidence.area_change) == (True, None, None)


@pytest.mark.parametrize(
    ("aims", "fault", "name"),
    [
        ("pc1", "C:area:+7", "dot_area"),
        ("pc1", "C:softness:+7", "dot_softness"),
        ("pc5", "C:area:+7", None),
    ],
)
def test_dots_that_were_out_from_the_first_bar_are_named_on_coated_offset_alone(aims, fault, name):
    alarm = Desk(zoned_job(aims=aims)).fault(fault).run(30).alarm("C/tone")
    assert (alarm.active, alarm.fault, alarm.evidence) == (True, name, None)
    assert name or alarm.candidates == ("dot_area", "dot_softness", "slur")


def test_a_small_change_that_tips_a_value_over_is_not_given_the_blame():
    desk = Desk().fault("C:area:+3.5")
    alarm = after_good_bars("C:area:+3.5", "C:softness:+1.3", desk=desk).alarm("C/tone")
    assert (alarm.active, alarm.diagnosis) == (True, "area")


def test_a_change_since_the_ok_sheet_is_not_blamed_for_a_fault_that_the_sheet_had():
    desk = Desk().fault("C:area:+7")
    desk.command("capture_ok_sheet", 10)
    alarm = after_good_bars("C:area:+7", "C:ink_film:+6", desk=desk).alarm("C/tone")
    assert (desk.annunciated, alarm.diagnosis, alarm.key_moves) == (["top/C/tone"], "area", ())


def test_a_slow_drift_does_not_become_the_baseline():
    desk = Desk(make_job())
    for size in np.linspace(0, 5, 40):
        desk.press.faults = [PressFault("C", "softness", size)]
        desk.run(10, unattended=True)
    assert desk.alarm("C/tone").diagnosis == "softness"


def test_key_moves_undo_each_zones_change_of_film():
    desk = Desk().run(10)
    good = desk.ink("C").density
    desk.fault("C:ink_film:+30:zones=2", "C:ink_film:-25:zones=5").run(20)
    densities = next(p.values for p in desk.ink("C").profiles if p.metric == "density")
    alarm = desk.alarm("C/solid")
    assert [move.zone for move in alarm.key_moves] == [2, 5]
    for move in alarm.key_moves:
        assert move.density_change == pytest.approx(good - densities[move.zone - 1], abs=0.015)
        assert move.delta_e_after < 0.3 < 5 < move.delta_e
    assert re.match(
        r"Raise the density by 0.\d\d in zone 5, and lower the density by", alarm.advice
    )


def test_a_solid_that_is_off_for_no_known_cause_gets_no_key_move_that_would_not_mend_it():
    aims = {"base": "pc1", "inks": {"Y": {"lab": [93, -9, 92]}}}
    desk = Desk(make_job(aims=aims), make_press(make_job())).run(5)
    alarm = desk.alarm("Y/solid")
    assert (alarm.active, alarm.diagnosis, alarm.key_moves) == (True, None, ())
    assert "density" not in alarm.advice


def test_a_density_alarm_never_advises_moving_further_from_its_aim():
    desk = Desk(make_job(aims={"base": "pc1", "inks": {"C": {"density": 1.1}}}))
    alarm = desk.fault("C:ink_film:-5").run(5).alarm("C/solid")
    assert "density is high" in alarm.message
    assert (alarm.key_moves, alarm.advice) == ((), "Bring the density down to its aim.")
