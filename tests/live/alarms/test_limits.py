"""What raises and clears a colour alarm, and what it says."""

import numpy as np
import pytest

from dotwatch.simulation.faults import Noise
from tests.live.alarms.desk import Desk, real_press, zoned_job
from tests.support.jobs import SMALL_BAR, make_job
from tests.support.needs import FOGRA51, KBA, data_file


def test_a_real_run_raises_cyans_tone_and_not_magentas():
    job = make_job()
    desk = Desk(job, real_press(job, KBA)).run(3)
    cyan = desk.alarm("C/tone")
    assert (cyan.active, cyan.severity, cyan.metrics) == (True, "alarm", ("tvi",))
    assert (
        cyan.message
        == "Cyan TVI at 50 % is high: 23.1, where the aim is 16.0 ± 4. Cyan's dots are too large."
    )
    assert cyan.advice.startswith("Check the plate curve and the pressures.")
    assert (cyan.value, cyan.aim, cyan.limit) == pytest.approx((23.1, 16.0, 4), abs=0.05)
    assert (cyan.fault, cyan.diagnosis) == ("dot_area", "area")
    assert desk.alarm("M/tone").state == "NORM"
    desk.run(40)
    assert desk.alarm("C/tone").active
    assert desk.alarm("spread").follows == "top/C/tone"
    assert not desk.alarm("M/tone").active


def test_against_a_spectral_reference_the_real_runs_cyan_dots_are_larger():
    job = make_job(aims=str(data_file(FOGRA51)))
    alarm = Desk(job, real_press(job, KBA)).run(20).alarm("C/tone")
    assert (alarm.diagnosis, alarm.evidence.baseline) == ("area", "reference")
    assert alarm.evidence.area_change > 5


def test_an_alarm_is_not_called_normal_before_it_has_been_judged():
    desk = Desk().fault("C:area:+7").run(2)
    assert "alarm/top/C/tone" not in desk.retained
    assert desk.run(1).active == {"top/C/tone"}


def test_a_value_just_past_its_tolerance_is_a_warning_and_waits_longer():
    desk = Desk().fault("C:area:+4.2").run(9)
    assert not desk.active
    assert desk.run(1).alarm("C/tone").severity == desk.ink("C").tvi_verdict == "warning"


def test_a_value_just_inside_its_tolerance_raises_nothing():
    assert not Desk().fault("C:area:+3.7").run(40).events


def test_a_warning_that_worsens_calls_again():
    desk = Desk().fault("C:area:+4.2").run(12)
    desk.command("acknowledge", "top/C/tone")
    alarm = desk.fault("C:area:+7").run(6).alarm("C/tone")
    assert (alarm.state, alarm.severity) == ("UNACK", "alarm")
    assert desk.events[-1].action == "escalated"


def test_one_wild_bar_raises_nothing():
    assert not Desk().run(10).fault("C:area:+30:bars=10").run(30).events


def test_a_fault_on_every_other_sheet_is_raised():
    desk = Desk().run(10).fault(*(f"C:area:+12:bars={bar}" for bar in range(10, 40, 2))).run(30)
    assert desk.annunciated == ["top/C/tone"]


def test_an_alarm_clears_only_after_the_off_delay():
    desk = Desk(smoothing=1, off_delay_bars=5).fault("C:area:+7").run(3).fault().run(4)
    assert "back inside" in desk.alarm("C/tone").message
    assert desk.active
    assert desk.run(1).alarm("C/tone").state == "RTNUN"


def test_a_value_that_rests_in_the_deadband_holds_its_alarm_but_not_for_ever():
    desk = Desk(smoothing=1, off_delay_bars=3).fault("C:area:+7").run(3).fault("C:area:+3.5")
    assert desk.run(29).active
    assert not desk.run(1).active


def test_zones_are_given_as_ranges():
    alarm = Desk().fault("M:area:-7:zones=2-4", "M:area:-6:zones=7").run(5).alarm("M/tone")
    assert alarm.zones == (2, 3, 4, 7)
    assert alarm.message.startswith("Magenta TVI at 50 % is low in zones 2-4 and 7: ")


def test_zones_that_are_off_in_opposite_ways_are_not_called_high():
    alarm = Desk().fault("M:area:+7:zones=1", "M:area:-6:zones=8").run(5).alarm("M/tone")
    assert "is uneven in zones 1 and 8" in alarm.message


def test_hardness_and_n_alarm_on_the_jobs_own_aims():
    aims = {"base": "pc1", "inks": {"C": {"hardness": 0.9, "n": 1.2}}}
    desk = Desk(make_job(aims=aims)).run(3)
    assert set(desk.alarm("C/tone").metrics) == {"hardness", "inverse_n"}
    assert (desk.ink("C").hardness_verdict, desk.ink("C").tvi_verdict) == ("alarm", "ok")
    assert desk.ink("M").hardness_verdict == "no_aim"


def test_a_spot_ink_is_judged_by_sctv_under_its_whole_name():
    ink = "Reflex Blue/2"
    job = make_job(aims="linear-sctv", spot_inks=[ink], bar=["paper", f"{ink} 100", f"{ink} 50"])
    (alarm,) = Desk(job).fault(f"{ink}:area:+8").run(3).annunciations
    assert (alarm.ink, alarm.metrics, alarm.id.count("/")) == (ink, ("sctv",), 2)
    assert alarm.message.startswith("Reflex Blue/2 SCTV at 50 % is high")


def test_a_spot_ink_that_absorbs_evenly_keeps_a_steady_density():
    aims = {"inks": {"Orange": {"lab": [65, 55, 75]}, "Warm Red": {"lab": [55, 65, 45]}}}
    patches = ["paper", "Orange 100", "Orange 50", "Warm Red 100", "Warm Red 50"]
    job = zoned_job(32, patches, aims=aims, spot_inks=["Orange", "Warm Red"])
    desk = Desk(job, noise=Noise())
    desk.command("capture_ok_sheet", 10)
    assert not desk.run(50, unattended=True).restart().run(50, unattended=True).annunciated
    alarm = desk.fault("Orange:ink_film:-15:zones=4-5").run(15).alarm("Orange/solid")
    assert (alarm.diagnosis, alarm.zones) == ("ink_film", (4, 5))
    assert all(0.15 < move.density_change < 0.3 for move in alarm.key_moves)


@pytest.mark.parametrize("aims", ["pc1", "pc5"])
@pytest.mark.parametrize("tone", [5, 25, 50, 80, 90])
def test_hardness_and_n_are_hardly_stricter_than_tvi_at_any_tone(aims, tone):
    patches = ["paper", *(f"{ink}{step}" for ink in "CMYK" for step in (100, tone))]
    desk = Desk(make_job(aims=aims, bar=patches), smoothing=1, alarm_level=1, on_delay_bars=1)
    desk.command("capture_ok_sheet", 1)
    desk.run(1)
    first = {}
    for size in np.arange(0.5, 20, 0.75):
        desk.fault(*(f"{ink}:area:{size}" for ink in "CMYK")).run(1)
        if len(first) == 4:
            break
        for ink in "CMYK":
            if desk.alarm(f"{ink}/tone").active:
                first.setdefault(ink, desk.ink(ink).tvi - desk.ink(ink).tvi_aim)
    assert len(first) == 4 or tone >= 80
    assert min(first.values(), default=4) > 0.8 * (4 if tone == 50 else 3), first


def test_the_inks_message_holds_smoothed_figures_aims_and_profiles():
    desk = Desk(zoned_job(4, [*SMALL_BAR, "C25"])).fault("C:area:+8:zones=4").run(5)
    ink = desk.ink("C")
    profile = next(p for p in ink.profiles if (p.metric, p.tone) == ("tvi", 50))
    assert (profile.zones, profile.limit) == ([1, 2, 3, 4], 4)
    assert profile.values == pytest.approx([16, 16, 16, 24], abs=0.4)
    assert (ink.tone, ink.tvi, ink.tvi_aim) == pytest.approx((50, 18, 16), abs=0.1)
    assert ink.lab == pytest.approx((56, -35, -53), abs=0.05)
    assert ink.n == pytest.approx(1 / ink.inverse_n, abs=0.001)
    assert (ink.tvi_verdict, ink.delta_e_verdict, ink.density_verdict) == ("alarm", "ok", "no_aim")
    desk.assert_strict_json()


def test_numbers_are_refreshed_about_once_a_second_but_transitions_at_once():
    desk = Desk(noise=Noise()).run(5)
    desk.published.clear()
    assert desk.fault("C:area:+12").run(5, interval_s=0.05).active == {"top/C/tone"}
    desk.run(55, interval_s=0.05)
    assert 3 <= desk.published.count("ink/top/C") <= 4
    # Two of these list a new consequence.
    assert 3 <= desk.published.count("alarm/top/C/tone") <= 6
    assert "alarm/top/M/tone" not in desk.published


def test_the_last_bars_figures_are_published_though_no_bar_follows():
    desk = Desk(smoothing=1).run(1).fault("C:area:+2").run(1, interval_s=0.1)
    assert desk.ink("C").tvi < 17 < desk.wait(1).ink("C").tvi


@pytest.mark.parametrize(
    "bar", [["paper"], ["C100"], ["C50+M40+Y40"], ["paper", "C100+M100"], ["paper", "K100", "K2"]]
)
@pytest.mark.parametrize("aims", ["pc1", "none"])
def test_the_barest_bars_are_watched_without_complaint(bar, aims):
    desk = Desk(make_job(bar=bar, aims=aims))
    desk.command("capture_ok_sheet", 2)
    desk.run(20).restart().run(2).assert_strict_json()
    assert not desk.annunciated
