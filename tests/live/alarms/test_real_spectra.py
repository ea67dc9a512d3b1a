"""From scan to alarm, on a press that is made from real spectra and is not our simulator."""

from functools import cache

import numpy as np
import pytest

from tests.live.alarms.desk import FULL_ZONE, Desk, zoned_job
from tests.live.alarms.faulty_press import advises_keys
from tests.live.alarms.real_press import RealPress
from tests.support.needs import KBA, data_file

FOGRA51 = "spectral/FOGRA51_Spectral.txt"
WITH_UV, WITHOUT_UV = (f"spectral/G7_T1617_P2_1_{condition}.txt" for condition in ("M1", "M2"))
RAMPS = ("paper", *(f"{ink}{tone}" for ink in "CMYK" for tone in (100, 70, 40, 20)))


@cache
def _job(chart, patches):
    return zoned_job(4, patches, aims=str(data_file(chart)))


def desk_on(chart, patches=tuple(FULL_ZONE)):
    job = _job(chart, patches)
    return Desk(job, RealPress(job, chart))


@pytest.mark.parametrize("chart", [FOGRA51, KBA])
def test_a_healthy_press_has_no_invalid_patch_and_no_alarm(chart):
    desk = desk_on(chart).run(100, unattended=True)
    assert (desk.refused, desk.annunciated) == ({}, [])


@pytest.mark.parametrize("good_bars", [0, 6])
@pytest.mark.parametrize(
    ("chart", "patches", "change", "size", "alarm", "diagnosis"),
    [
        (FOGRA51, RAMPS, "area", 0.13, "C/tone", "area"),
        (KBA, RAMPS, "u", -0.55, "C/tone", "softness"),
        (FOGRA51, RAMPS, "film", -0.4, "C/solid", "ink_film"),
        (KBA, tuple(FULL_ZONE), "film", -0.4, "C/solid", "ink_film"),
    ],
)
def test_a_gross_fault_in_one_zone_is_one_alarm_with_its_cause(
    chart, patches, change, size, alarm, diagnosis, good_bars
):
    desk = desk_on(chart, patches).run(good_bars, unattended=True)
    getattr(desk.press, change)[0, 1] = size
    desk.run(18, unattended=True)
    assert desk.annunciated == [f"top/{alarm}"]
    assert (desk.alarm(alarm).zones, desk.alarm(alarm).diagnosis) == ((2,), diagnosis)


@pytest.mark.parametrize("good_bars", [0, 6])
@pytest.mark.parametrize(
    ("name", "other", "share"),
    [("M100", "paper", 0.025), ("K100", "paper", 0.15), ("Y50", "K100", 0.4)],
)
def test_a_lasting_blemish_is_a_data_alarm_and_no_colour_alarm(name, other, share, good_bars):
    desk = desk_on(FOGRA51).run(good_bars, unattended=True)
    row, other_row = FULL_ZONE.index(name), FULL_ZONE.index(other)

    def blemish(spectra):
        spectra[row] += share * (spectra[other_row] - spectra[row])

    assert desk.run(14, spoil=blemish, unattended=True).annunciated == ["top/data"]


def changed(before, after, zones):
    desk = desk_on(before, RAMPS)
    desk.command("capture_ok_sheet", None)
    desk.run(20, unattended=True).press.change_to(after, zones)
    return desk.run(14, interval_s=0.35).annunciations


@pytest.mark.parametrize("zones", [range(1, 5), range(1, 3)])
@pytest.mark.parametrize("charts", [(WITH_UV, WITHOUT_UV), (WITHOUT_UV, WITH_UV)])
def test_a_real_change_in_the_papers_fluorescence_is_the_stock(charts, zones):
    assert [(a.id, a.fault) for a in changed(*charts, zones)] == [("top/paper", "stock")]


def test_a_real_lamination_moves_no_key():
    raised = changed("spectral/R2_11-4-23.txt", "spectral/R2_11-4-23_lam.txt", range(1, 5))
    assert raised
    assert not any(map(advises_keys, raised))


def test_ordinary_inks_on_kraft_need_only_the_papers_aim():
    job = zoned_job(1, aims={"paper": [58, 9, 24]})
    desk = Desk(job, RealPress(job, FOGRA51))
    desk.press.stock = np.linspace(0.1, 0.5, len(desk.press.wavelength_nm))
    assert not desk.run(3).refused
