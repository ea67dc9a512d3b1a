"""Why an ink is out, and what the keys can do about it."""

import numpy as np
import pytest

from dotwatch.simulation.faults import Noise, PressFault
from tests.live.alarms.desk import Desk, real_press, zoned_job
from tests.support.jobs import make_job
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
    evidence = after_good_bars("C:area:+7", bars=40).alarm("C/tone").evidence
    assert evidence.area_change == pytest.approx(7, abs=0.7)
    assert abs(evidence.inverse_n_change) < 0.03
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


def test_a_fault_that_was_there_from_the_first_bar_gets_no_diagnosis():
    alarm = Desk().fault("C:area:+7").run(30).alarm("C/tone")
    assert (alarm.active, alarm.diagnosis, alarm.evidence) == (True, None, None)


def test_a_small_change_that_tips_a_value_over_gets_no_diagnosis():
    desk = Desk().fault("C:area:+3.5")
    alarm = after_good_bars("C:area:+3.5", "C:softness:+1.5", desk=desk).alarm("C/tone")
    assert (alarm.active, alarm.diagnosis) == (True, None)


def test_a_change_since_the_ok_sheet_is_not_blamed_for_a_fault_that_the_sheet_had():
    desk = Desk().fault("C:area:+7")
    desk.command("capture_ok_sheet", 10)
    alarm = after_good_bars("C:area:+7", "C:ink_film:+6", desk=desk).alarm("C/tone")
    assert (alarm.active, alarm.diagnosis) == (True, None)


def test_a_single_patch_is_not_believed_until_it_has_been_read_several_times():
    desk = after_good_bars("C:area:+9", desk=Desk(make_job()))
    assert desk.annunciations[0].diagnosis is None
    assert desk.alarm("C/tone").diagnosis == "area"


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
    assert alarm.advice.startswith("Raise the density by 0.33 in zone 5, and lower the density by")


def test_no_key_move_helps_a_dirty_ink_and_the_film_is_not_blamed():
    desk = Desk().run(10)
    yellow = desk.rows("Y100")

    def add_black(spectra):
        spectra[yellow] *= 0.75

    alarm = desk.run(15, spoil=add_black).alarm("Y/solid")
    assert alarm.advice.startswith("No key move will bring it in")
    assert min(move.delta_e_after for move in alarm.key_moves) > 5
    assert alarm.evidence.density_change > 0.1
    assert alarm.diagnosis is None


def test_a_density_alarm_never_advises_moving_further_from_its_aim():
    desk = Desk(make_job(aims={"base": "pc1", "inks": {"C": {"density": 1.1}}}))
    alarm = desk.fault("C:ink_film:-5").run(5).alarm("C/solid")
    assert "density is high" in alarm.message
    assert alarm.key_moves[0].density_change > 0
    assert "Raise" not in alarm.advice
