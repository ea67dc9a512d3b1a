"""One fault calls the operator once, and a second fault is never hidden behind the first."""

import numpy as np
import pytest

from dotwatch.simulation.faults import Noise, PressFault
from dotwatch.simulation.inks import WAVELENGTH_NM
from tests.live.alarms.desk import Desk, zoned_job
from tests.support.jobs import make_job


def with_ok_sheet(desk):
    desk.command("capture_ok_sheet", 10)
    return desk.run(10, unattended=True)


def test_spread_and_grey_are_listed_under_the_ink_that_upsets_them():
    desk = Desk().run(10).fault("C:area:+12:zones=3-4").run(30)
    assert set(desk.alarm("C/tone").consequences) == {"top/spread", "top/grey"}
    grey = desk.alarm("grey")
    assert (grey.state, grey.follows, grey.zones) == ("DSUPR", "top/C/tone", (3, 4))
    desk.fault().run(50)
    assert desk.annunciated == ["top/C/tone"]
    assert (desk.alarm("grey").state, desk.alarm("C/tone").consequences) == ("NORM", ())


@pytest.mark.parametrize("ok_sheet", [False, True])
@pytest.mark.parametrize("fault", ["C:ink_film:-45", "M:ink_film:-60", "Y:ink_film:+90"])
def test_a_film_fault_that_moves_the_tone_too_calls_once(fault, ok_sheet):
    desk, ink = Desk(noise=Noise()), fault[0]
    desk = with_ok_sheet(desk) if ok_sheet else desk.run(10)
    desk.fault(f"{fault}:zones=2-5").run(30, unattended=True)
    assert desk.alarm(f"{ink}/tone").follows == f"top/{ink}/solid"
    assert desk.fault().run(45, unattended=True).annunciated == [f"top/{ink}/solid"]
    assert not desk.active


def test_a_film_fault_from_the_first_bar_calls_once():
    desk = Desk().fault("C:ink_film:-45").run(30)
    assert desk.annunciated == ["top/C/solid"]
    assert desk.alarm("C/tone").follows == "top/C/solid"


def test_a_film_drift_that_takes_the_tone_out_first_is_the_solids_alarm_with_key_moves():
    desk = Desk(zoned_job(tolerances={"delta_e": 15})).fault("C:area:+1.2").run(20, unattended=True)
    for size in np.arange(0, 42, 0.75):
        desk.press.faults[1:] = [PressFault("C", "ink_film", size)]
        desk.run(2, unattended=True)
    assert desk.annunciated == ["top/C/solid"]
    solid = desk.alarm("C/solid")
    assert (solid.fault, solid.metrics, len(solid.key_moves)) == ("ink_film", ("tvi",), 8)
    assert "top/C/tone" in solid.consequences


@pytest.mark.parametrize("aims", ["pc1", "curve-a"])
@pytest.mark.parametrize("zones", ["", ":zones=2-3"])
def test_an_ink_that_runs_out_is_one_solid_alarm(aims, zones):
    job = zoned_job(aims=aims, reference_max_age_s=10)
    desk = Desk(job, noise=Noise()).run(10).fault(f"M:ink_film:-100{zones}").run(30)
    alarm = desk.alarm("M/solid")
    assert alarm.message.startswith("Magenta is missing in ")
    assert (alarm.metrics[0], alarm.key_moves) == ("no_ink", ())
    assert desk.ink("M").density_verdict == "alarm"
    assert desk.fault().run(50, unattended=True).annunciated == ["top/M/solid"]
    assert not desk.active
    desk.assert_strict_json()


def test_grown_dots_are_not_hidden_behind_a_solid_alarm():
    desk = Desk().run(10).fault("C:ink_film:+30").run(10)
    assert desk.fault("C:ink_film:+30", "C:area:+7").run(15).active == {"top/C/solid", "top/C/tone"}


def test_a_tone_fault_that_outlasts_the_film_fault_comes_out_from_under_it():
    desk = Desk().run(10).fault("C:ink_film:-70").run(15).fault("C:area:-7").run(40)
    assert desk.annunciated == ["top/C/solid", "top/C/tone"]
    assert desk.active == {"top/C/tone"}


def test_two_inks_each_in_tolerance_raise_one_alarm_for_their_spread():
    desk = Desk().run(10).fault("C:area:+3.3", "M:area:-3.3").run(60, unattended=True)
    assert len(desk.annunciated) == 1
    assert desk.alarm("spread").severity
    assert desk.annunciated[0] in ("top/spread", "top/grey")


def test_spread_elsewhere_on_the_sheet_is_not_hidden_behind_an_inks_alarm():
    desk = Desk().run(10).fault("Y:area:+8:zones=1").run(30, unattended=True)
    desk.fault("Y:area:+8:zones=1", "C:area:+3.3:zones=6", "M:area:-3.3:zones=6")
    assert desk.run(60, unattended=True).active & {"top/spread", "top/grey"}


def test_a_change_of_paper_is_one_alarm():
    def darker_and_yellower(spectra):
        spectra *= np.interp(WAVELENGTH_NM, (450, 550), (0.74, 0.82))

    desk = with_ok_sheet(Desk()).run(40, spoil=darker_and_yellower)
    assert desk.annunciated == ["top/paper"]
    assert "top/Y/solid" in desk.alarm("paper").consequences
    assert "top/Y/solid" in desk.fault("Y:ink_film:+30").run(20, spoil=darker_and_yellower).active


def test_trapping_is_held_to_the_ok_sheet():
    desk = with_ok_sheet(Desk(make_job(bar=["paper", "M100", "Y100", "M100+Y100"])))

    def less_yellow_on_magenta(spectra):
        spectra[3] = np.sqrt(spectra[3] * spectra[1])

    (alarm,) = desk.run(20, spoil=less_yellow_on_magenta).annunciations
    assert alarm.message.startswith("Trapping of magenta and yellow is low: ")
