"""One fault, one alarm, the right name, and no advice that spoils good work."""

import math
import re
from unittest.mock import patch

import pytest

from dotwatch.live.alarms.why.hearing import Hearing
from dotwatch.simulation.bars import commercial_bar
from dotwatch.simulation.faults import NO_NOISE, Noise
from tests.live.alarms import faulty_press, odd_faults
from tests.live.alarms.desk import Desk, real_press
from tests.support.jobs import SMALL_BAR, make_job
from tests.support.needs import FOGRA51, data_file

COMMERCIAL = commercial_bar(32)


def on_fogra51(bar=COMMERCIAL, good_bars=6):
    job = make_job(bar=bar, aims=str(data_file(FOGRA51)))
    return Desk(job, real_press(job, FOGRA51, noise=Noise(tone=0.3))).run(
        good_bars, unattended=True
    )


@pytest.mark.parametrize(("bar", "good_bars"), [(COMMERCIAL, 6), (COMMERCIAL, 0), (SMALL_BAR, 6)])
@pytest.mark.parametrize(
    ("fault", "alarm", "name", "other_ink"),
    [
        ("C:area:+7", "C/tone", "dot_area", None),
        ("M:softness:+7", "M/tone", "dot_softness", None),
        ("C:ink_film:+80", "C/solid", "ink_film", None),
        ("M:ink_missing", "M/solid", "ink_missing", None),
        ("Y:contamination:3:from=K", "Y/solid", "contamination", "K"),
        ("Y:contamination:15:from=M", "Y/solid", "contamination", "M"),
        ("C:toning:4", "C/toning", "toning", None),
        ("stock:6", "paper", "stock", None),
        ("dust:1.5", "head", "head", None),
    ],
)
def test_each_ordinary_fault_is_one_alarm_with_its_name(
    fault, alarm, name, other_ink, bar, good_bars
):
    desk = (
        on_fogra51(bar, good_bars)
        .fault(fault)
        .run(12 if bar is COMMERCIAL else 20, unattended=True)
    )
    (raised,) = desk.annunciations
    assert (raised.id, raised.fault, raised.other_ink) == (f"top/{alarm}", name, other_ink)
    assert bool(raised.key_moves) == ("density" in raised.advice) == (name == "ink_film")
    states = [m for m in desk.retained.values() if getattr(m, "state", "") == "DSUPR"]
    assert {each.follows for each in states} <= {raised.id}


def test_a_missing_ink_is_heard_ever_more_seldom_and_its_return_at_once():
    desk = Desk(make_job(bar=COMMERCIAL)).run(10).fault("M:ink_missing")
    desk.run(100, interval_s=0.2, unattended=True)
    with patch.object(Hearing, "rule", autospec=True, side_effect=Hearing.rule) as heard:
        desk.run(100, interval_s=0.2, unattended=True)
    assert heard.call_count <= 2
    desk.fault("M:area:+8").run(20, interval_s=0.2)
    assert desk.annunciated == ["top/M/solid", "top/M/tone"]


def test_a_dirty_head_hides_no_real_fault_and_does_not_spoil_its_key_moves():
    clean = on_fogra51().fault("K:ink_film:-25:zones=3-6").run(8).alarm("K/solid")
    desk = (
        on_fogra51().fault("dust:1.5").run(8).fault("dust:1.5", "K:ink_film:-25:zones=3-6").run(10)
    )
    assert desk.annunciated == ["top/head", "top/K/solid"]
    dusty = desk.alarm("K/solid")
    assert [move.zone for move in dusty.key_moves] == [3, 4, 5, 6]
    for move, true_move in zip(dusty.key_moves, clean.key_moves, strict=True):
        assert move.density_change == pytest.approx(true_move.density_change, abs=0.05)
    assert all(move.density_change is None for move in desk.ink("K").moves[10:])


@pytest.mark.parametrize("good_bars", [0, 6])
@pytest.mark.parametrize(
    ("fault", "alarm", "name"),
    [("dust:2", "head", "head"), ("lamp:-20", "head", "head"), ("stock:8", "paper", "stock")],
)
def test_the_head_or_the_stock_may_change_in_some_zones_only(fault, alarm, name, good_bars):
    desk = on_fogra51(good_bars=good_bars).fault(f"{fault}:zones=5-14").run(10)
    (raised,) = desk.annunciations
    assert (raised.id, raised.fault) == (f"top/{alarm}", name)
    assert " in zones 5-14" in raised.message
    assert not faulty_press.advises_keys(raised)


def test_light_that_differs_across_the_sheet_is_said_by_its_most():
    desk = on_fogra51().fault("dust:1.5:zones=1-8", "dust:3:zones=9-16").run(10)
    (raised,) = desk.annunciations
    most = re.search(r"in zones 1-16 has gained up to (\S+) % of light", raised.message)
    assert float(most[1]) == pytest.approx(3, abs=0.5)


def test_stray_light_at_one_side_hides_no_thin_film_at_the_other():
    desk = on_fogra51().fault("dust:2:zones=1-8", "K:ink_film:-25:zones=20-23").run(10)
    assert sorted(desk.annunciated) == ["top/K/solid", "top/head"]
    assert [move.zone for move in desk.alarm("K/solid").key_moves] == [20, 21, 22, 23]
    assert all(move.density_change is None for move in desk.ink("K").moves[:8])


@pytest.mark.parametrize("good_bars", [0, 6])
def test_every_ink_thin_in_the_same_zones_is_not_taken_for_stray_light(good_bars):
    desk = on_fogra51(good_bars=good_bars)
    desk.fault(*(f"{ink}:ink_film:-25:zones=1-8" for ink in "CMYK")).run(10)
    said = {(a.id, a.fault, len(a.key_moves)) for a in desk.annunciations}
    assert said == {(f"top/{ink}/solid", "ink_film", 8) for ink in "CMYK"}


def spoilt(name):
    place = faulty_press.shop(FOGRA51, "commercial")
    desk = Desk(place.job, place.press(noise=Noise(tone=0.3)))
    desk.command("capture_ok_sheet", 6)
    return desk.run(6, unattended=True).run(
        12, spoil=odd_faults.spoiler(place, name), interval_s=0.35
    )


@pytest.mark.parametrize("name", odd_faults.SEEN)
def test_a_fault_that_the_fit_has_no_model_of_is_blamed_on_no_ink(name):
    raised = spoilt(name).annunciations
    assert raised
    assert not [a for a in raised if faulty_press.advises_keys(a) or a.fault in odd_faults.OF_INKS]


def test_a_change_that_no_cause_fits_is_said_to_be_so_and_gets_no_moves():
    desk = spoilt("pinholes in one ink")
    alarm = desk.alarm("C/solid")
    assert (alarm.active, alarm.fault, alarm.key_moves) == (True, None, ())
    assert "None of the known causes" in alarm.message
    assert all(move.density_change is None for move in desk.ink("C").moves)


@pytest.mark.parametrize(("ink", "film"), [("C", 0.7), ("C", 1.5), ("M", 1.4), ("Y", 0.75)])
def test_a_mottled_film_that_departs_from_beers_law_is_still_the_film(ink, film):
    place = faulty_press.shop(FOGRA51, "commercial")
    paper, solid, surface = place.proof.paper, place.proof.solid(ink), place.proof.surface
    passed = (solid - surface) / (paper - surface)
    # The mean of Beer's law over thicknesses with a gamma distribution of shape 4.
    mottled = surface + (paper - surface) * (1 + film * (passed**-0.25 - 1)) ** -4

    def spoil(spectra):
        spectra[place.layout.named(f"{ink}100")] *= mottled / (
            surface + (paper - surface) * passed**film
        )

    desk = Desk(place.job, place.press(noise=Noise(tone=0.3))).run(6, unattended=True)
    alarm = (
        desk.fault(f"{ink}:ink_film:{100 * film - 100:.0f}")
        .run(10, spoil=spoil)
        .alarm(f"{ink}/solid")
    )
    assert alarm.fault == "ink_film"
    assert {move.density_change > 0 for move in alarm.key_moves} == {film < 1}


@pytest.mark.parametrize("spectral_aims", [False, True])
def test_on_newsprint_dots_that_stay_within_the_tvi_limit_raise_nothing(spectral_aims):
    place = faulty_press.shop("lab/TR002.ti3", "8 full zones", spectral_aims=spectral_aims)
    desk = Desk(place.job, place.press(noise=NO_NOISE))
    desk.command("capture_ok_sheet", 3)
    assert not desk.run(3).fault("C:softness:+3", "M:area:+3").run(20).annunciated
    assert desk.fault("C:softness:+6").run(10).annunciated == ["top/C/tone"]


def test_toning_that_a_brighter_lamp_undoes_is_no_thin_film():
    outcome = faulty_press.trial(400931, "toning", "lamp", stocks=faulty_press.HELD_OUT)
    assert "top/K/toning" in {alarm.id for alarm in outcome.raised}
    assert not outcome.misadvised


@pytest.mark.parametrize("seed", [10346, 10214])
def test_an_ink_that_comes_back_raises_nothing_more(seed):
    assert len(faulty_press.trial(seed, "ink_missing").raised) == 1


def test_a_fading_lamp_is_the_heads_or_else_both_candidates_are_named():
    assert on_fogra51().fault("lamp:-12").run(8).annunciated == ["top/head"]
    (alarm,) = on_fogra51(good_bars=0).fault("lamp:-12").run(8).annunciations
    assert (alarm.id, alarm.fault) == ("top/paper", None)
    assert {"head", "stock"} <= set(alarm.candidates)


@pytest.mark.parametrize("good_bars", [0, 6])
@pytest.mark.parametrize(
    ("fault", "name"),
    [("K:slur:7", "slur"), ("C:doubling:7", "slur"), ("C:softness:7", "dot_softness")],
)
def test_line_patches_tell_slur_from_soft_dots(fault, name, good_bars):
    desk = on_fogra51(commercial_bar(16, lines=True), good_bars).fault(fault).run(10)
    (alarm,) = desk.annunciations
    assert (alarm.fault, alarm.candidates) == (name, ())


def test_without_line_patches_the_advice_names_slur_and_doubling():
    (alarm,) = on_fogra51().fault("C:slur:7").run(10).annunciations
    assert (alarm.fault, alarm.candidates) == ("dot_softness", ("dot_softness", "slur"))
    assert "slur and doubling" in alarm.advice


@pytest.mark.parametrize(
    ("zones", "words"), [(":zones=9-24", "in zones 12-23:"), ("", "across the sheet:")]
)
def test_zones_are_said_as_a_range_though_tints_lie_only_in_some(zones, words):
    alarm = on_fogra51().fault(f"C:area:+8{zones}").run(10).alarm("C/tone")
    assert words in alarm.message
    assert len(alarm.zones) < 16


@pytest.mark.parametrize("seed", range(2))
def test_a_wash_is_an_event_and_no_alarm(seed):
    assert faulty_press.wash(seed) == ([], ["wash"])


@pytest.mark.parametrize("left", [0, 0.1, 0.3])
def test_a_wash_whose_blank_sheets_were_not_read_and_whose_inks_return_unevenly(left):
    desk = on_fogra51()
    for bar in range(65):
        lack = (100 * (1 - left) * math.exp(-bar / lag) for lag in (4, 8, 12, 16))
        desk.fault(*(f"{ink}:ink_film:-{by:.0f}" for ink, by in zip("CMYK", lack, strict=True)))
        desk.run(1, unattended=True)
    assert desk.annunciated == []
    assert [event.action for event in desk.events if event.kind == "advice"] == ["wash"]


@pytest.mark.parametrize(("pulled", "bars"), [(False, 12), (True, 1)])
def test_inks_that_all_fade_and_stay_so_are_annunciated(pulled, bars):
    desk = Desk(pulled=pulled).run(5).fault(*(f"{ink}:ink_film:-65" for ink in "CMYK"))
    assert set(desk.run(bars).annunciated) == {f"top/{ink}/solid" for ink in "CMYK"}


def test_a_fault_that_is_still_there_after_a_wash_is_annunciated():
    desk = Desk().run(5).fault("wash:bars=5-8", "C:ink_film:-25").run(15, unattended=True)
    assert (desk.annunciated, desk.ink("C").held, desk.ink("C").delta_e_verdict) == (
        [],
        True,
        "no_data",
    )
    assert desk.run(55, unattended=True).annunciated == ["top/C/solid"]


def test_washes_in_quick_succession_do_not_hide_a_fault_for_ever():
    desk = Desk(recovery_bars=20).run(5)
    desk.fault("C:area:+9", *(f"wash:bars={bar}" for bar in range(5, 100, 12)))
    assert desk.run(60, unattended=True).annunciated


def test_thirty_unprinted_bars_raise_the_data_alarm():
    desk = Desk().run(5).fault("unprinted").run(29, unattended=True)
    assert not desk.annunciated
    (alarm,) = desk.run(1).annunciations
    assert (alarm.id, alarm.fault) == ("top/data", "unprinted")
    assert desk.restart().run(1).active == {"top/data"}
    assert desk.fault().run(70, unattended=True).annunciated == ["top/data"]
    assert not desk.active


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(faulty_press.KINDS, 1000)))
def test_a_little_of_the_benchmark(seed, kind):
    outcome = faulty_press.trial(seed, kind)
    assert (len(outcome.raised), outcome.wrong, outcome.misadvised) == (1, (), False), outcome.about
