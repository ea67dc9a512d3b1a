"""Pulled sheets, held figures, key moves for makeready, and the aims that the trade uses."""

import numpy as np
import pytest

from dotwatch.errors import InputError
from dotwatch.live.alarms.outfit import outfits_held_to
from dotwatch.live.alarms.panel import Problem
from dotwatch.live.alarms.saved import ok_sheets_for
from dotwatch.settings.load import load_settings
from dotwatch.simulation.faults import PressFault
from tests.live.alarms.desk import Desk, zoned_job
from tests.support.jobs import make_job
from tests.support.plant import Plant, instrument


@pytest.mark.parametrize("job", [make_job, zoned_job])
@pytest.mark.parametrize(
    ("fault", "alarm"),
    [("K:ink_film:-25", "K/solid"), ("C:area:+4.4", "C/tone"), ("dust:1.5", "head")],
)
def test_one_bad_sheet_alarms_one_good_sheet_clears_and_silence_is_no_alarm(job, fault, alarm):
    desk = Desk(job(), pulled=True).run(1).wait(3600)
    assert desk.fault(fault).run(1).active == {f"top/{alarm}"}
    assert not desk.wait(3600).ink("K").held
    assert desk.fault("C:area:+3.6").run(1).active == set()
    assert desk.annunciated == [f"top/{alarm}"]


def test_the_ok_sheet_is_the_sheet_that_was_just_measured():
    desk = Desk(pulled=True).run(1).fault("C:ink_film:+8").run(1)
    assert "just measured" in desk.command("capture_ok_sheet", None)
    cyan = desk.ink("C")
    assert (cyan.density_aim, cyan.held, cyan.there) == (cyan.density, False, True)
    figure = next(f for f in desk.events[-1].ok_sheet if (f.ink, f.metric) == ("C", "density"))
    assert figure.values[0] == pytest.approx([cyan.density], abs=0.001)


def test_a_refused_sheet_is_said_holds_the_figures_and_is_never_the_ok_sheet():
    desk = Desk(pulled=True).run(1).wait(5)
    desk.command("refuse", "top", Problem("It has 3 patches."))
    assert (desk.active, desk.ink("C").held, desk.ink("C").tvi_verdict) == (
        {"top/data"},
        True,
        "no_data",
    )
    assert "next 1 bar" in desk.command("capture_ok_sheet", None)
    desk.command("change_job", desk.job, "run-2")
    assert desk.alarm("data").state == "NORM"


def test_explicit_settings_win_over_the_pace(tmp_path):
    heads = [instrument(), instrument("table", "folder")]
    alarms = load_settings(
        Plant(tmp_path, 1883, instruments=heads, alarms={"off_delay_bars": 12}).config
    ).alarms
    assert [(each.on_delay_bars, each.off_delay_bars) for each in alarms.values()] == [
        (3, 12),
        (1, 12),
    ]


def test_a_figure_that_the_latest_sheet_did_not_give_is_held():
    desk = Desk().run(3)
    desk.run(1, invalid=desk.rows("K100", [2]))
    black = desk.ink("K")
    density = next(profile for profile in black.profiles if profile.metric == "density")
    assert [zone for zone, held in zip(density.zones, density.held, strict=True) if held] == [2]
    assert (black.held, black.moves[1].held, black.there, desk.ink("C").held) == (
        True,
        True,
        False,
        False,
    )
    assert not desk.run(1).ink("K").held


@pytest.mark.parametrize("aims", ["pc1", "pc5"])
@pytest.mark.parametrize("thin", [(-45, -40, -35, -40), (-25, -25, -25, -25), (40, -30, 25, -50)])
def test_a_makeready_that_follows_the_moves_is_there_at_the_third_pull(aims, thin):
    desk = Desk(zoned_job(2, aims=aims), pulled=True)
    desk.command("set_press_state", "makeready")
    films, sizes = dict(zip("CMYK", thin, strict=True)), np.linspace(-60, 60, 9)
    density = {}  # the keys are set by density, which each film gives
    for size in sizes:
        other = (
            Desk(make_job(aims=aims), pulled=True)
            .fault(*(f"{i}:ink_film:{size}" for i in "CMYK"))
            .run(1)
        )
        for ink in "CMYK":
            density.setdefault(ink, []).append(other.ink(ink).density)
    for _ in range(3):
        desk.press.faults = [PressFault(ink, "ink_film", size) for ink, size in films.items()]
        moves = {ink: desk.run(ink == "C").ink(ink).moves[0] for ink in "CMYK"}
        films = {
            i: np.interp(m.density + m.density_change, density[i], sizes) for i, m in moves.items()
        }
    assert all(desk.ink(ink).there and desk.ink(ink).delta_e < 1.5 for ink in "CMYK")


def test_a_key_that_is_there_keeps_its_tick_until_it_is_clearly_off():
    def ticks(*films):
        desk = Desk(pulled=True)
        return [desk.fault(f"C:ink_film:{film}").run(1).ink("C").there for film in films]

    # Cyan's density is about 1.4, so 1 % of its film is 0.012, and a move starts at 0.05.
    assert ticks(-5, -3, -5, -7, -5) == [False, True, True, False, False]


def test_key_moves_follow_the_latest_sheets_not_the_average():
    desk = Desk().run(10).fault("C:ink_film:-50").run(10).fault("C:ink_film:-20").run(3)
    needed = Desk().run(1).ink("C").density - Desk().fault("C:ink_film:-20").run(1).ink("C").density
    assert desk.alarm("C/solid").key_moves[0].density_change == pytest.approx(needed, abs=0.02)


def test_a_repeat_order_is_held_to_the_old_ok_sheet_if_it_fits():
    first = Desk(pulled=True).fault("M:ink_film:+12").run(1)
    first.command("capture_ok_sheet", None)
    again = Desk(pulled=True)
    held = outfits_held_to(first.panel.ok_sheets(), again.job, {"top": again.settings})
    again.command("adopt_ok_sheets", held)
    alarm = again.run(1).alarm("M/solid")
    assert (alarm.basis, alarm.fault, alarm.evidence.baseline) == (
        "ok_sheet",
        "ink_film",
        "ok_sheet",
    )
    with pytest.raises(InputError, match="another bar"):
        ok_sheets_for(make_job(bar=["paper", "K100", "K20", "K40", "K60"]), first.panel.ok_sheets())


def test_a_tolerance_in_delta_e_2000_replaces_the_usual_one():
    assert Desk().fault("Y:ink_film:+20").run(5).active == {"top/Y/solid"}
    desk = Desk(zoned_job(tolerances={"delta_e_2000": 3})).fault("Y:ink_film:+20").run(5)
    assert (desk.active, desk.ink("Y").delta_e_verdict) == (set(), "ok")
    assert "ΔE00" in desk.fault("C:ink_film:+25").run(8).alarm("C/solid").message


@pytest.mark.parametrize("solids", [[], ["C100", "M100", "Y100"]])
def test_a_grey_bar_is_watched_for_lightness(solids):
    desk = Desk(zoned_job(8, ["paper", "C30+M22+Y22", *solids], aims="none"))
    desk.command("capture_ok_sheet", 3)
    (alarm,) = desk.run(3).fault(*(f"{ink}:area:+12" for ink in "CMY")).run(20).annunciations
    assert (alarm.id, alarm.metrics[0]) == ("top/grey", "grey_lightness")
