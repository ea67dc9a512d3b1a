import pytest

from dotwatch.errors import InputError
from tests.support.jobs import make_job
from tests.support.needs import FOGRA51, data_file


@pytest.mark.parametrize(
    ("preset", "at_25_50_75"),
    [
        ("PC1", (12.2, 16.0, 12.7)),
        ("pc5", (19.4, 22.0, 15.4)),
        ("curve-a", (12.2, 16.0, 12.7)),
        ("curve-b", (15.8, 19.0, 14.1)),
        ("curve-c", (19.4, 22.0, 15.4)),
        ("curve-d", (21.8, 25.0, 16.7)),
        ("curve-e", (24.2, 28.0, 17.9)),
    ],
)
def test_presets_give_the_tabulated_tvi(preset, at_25_50_75):
    aims = make_job(aims=preset).aims
    found = [aims.figure("M", "tvi", tone) for tone in (25, 50, 75)]
    assert found == pytest.approx(at_25_50_75, abs=0.051)
    assert aims.figure("M", "hardness", 50) is None


def test_a_spectral_file_gives_aims_for_every_figure():
    aims = make_job(aims=str(data_file(FOGRA51))).aims
    found = [aims.figure("C", metric, 10) for metric in ("tvi", "hardness", "inverse_n")]
    assert found == pytest.approx([6.1, 0.6445, 0.4737], abs=0.002)
    assert aims.figure("C", "density", 100) == pytest.approx(1.4, abs=0.001)


def test_a_lab_file_gives_colours_and_sctv():
    aims = make_job(aims=str(data_file("lab/FOGRA51.txt"))).aims
    found = [aims.figure(ink, "sctv", 50) for ink in "CMYK"]
    assert found == pytest.approx([51.118, 50.822, 47.865, 40.733], abs=0.002)
    assert aims.colours["C100"] == pytest.approx((56.12, -34.90, -52.52))
    assert aims.figure("C", "tvi", 50) is None


def test_aims_measured_under_another_condition_are_refused():
    with pytest.raises(InputError, match="under M2"):
        make_job(aims=str(data_file("spectral/G7_T1617_P2_1_M2.txt")), condition="M1")


def test_the_jobs_own_values_hold_at_their_tones_and_the_base_elsewhere():
    own = {"C": {"tvi": {40: 20, 60: 18}, "n": {50: 2}, "hardness": 0.6}, "M": {"sctv": "linear"}}
    aims = make_job(aims={"base": "pc1", "inks": own}).aims
    assert aims.figure("C", "tvi", 50) == 19
    assert aims.figure("C", "tvi", 25) == pytest.approx(12.2, abs=0.05)
    assert (aims.figure("C", "inverse_n", 50), aims.figure("C", "inverse_n", 25)) == (0.5, None)
    assert aims.figure("C", "hardness", 75) == 0.6
    assert (aims.figure("M", "sctv", 40), aims.figure("M", "tvi", 40)) == (40, None)


def test_an_inks_tolerance_outranks_the_jobs_and_the_default():
    assert [make_job().tolerances.limit("tvi", "C", tone) for tone in (25, 30, 60, 75)] == [
        3,
        4,
        4,
        3,
    ]
    tolerances = make_job(tolerances={"tvi": 5, "inks": {"K": {"tvi": {25: 1, 75: 2}}}}).tolerances
    assert [tolerances.limit("tvi", *where) for where in (("C", 25), ("K", 30), ("K", 80))] == [
        5,
        1,
        2,
    ]


def test_a_preset_with_colours_has_their_condition_and_a_bare_curve_has_none():
    assert make_job(aims="pc1").aims.condition == "M1"
    assert make_job(aims={"base": "pc5", "paper": [95, 0, 0]}).aims.condition == "M1"
    assert make_job(aims="curve-a").aims.condition is None
