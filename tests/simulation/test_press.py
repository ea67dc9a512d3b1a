import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.core.figures import compute_figures
from dotwatch.core.weights import weights_for
from dotwatch.errors import InputError
from dotwatch.files import read_measurements
from dotwatch.job.chart import Chart
from dotwatch.simulation.faults import NO_NOISE, OF_DOTS, PressFault, parse_fault
from dotwatch.simulation.halftone import Dot, log_passed
from dotwatch.simulation.proof import Proof
from tests.support.jobs import SMALL_BAR, make_job, make_press, measured_bars
from tests.support.needs import FOGRA51, data_file


def first_bar(job, *faults):
    return next(measured_bars(job, make_press(job, noise=NO_NOISE, faults=faults))).figures


@pytest.mark.parametrize(
    ("preset", "tvi", "cyan"), [("pc1", 16, (56, -35, -53)), ("pc5", 22, (59, -22, -48))]
)
def test_a_healthy_press_prints_on_aim(preset, tvi, cyan):
    figures = first_bar(make_job(aims=preset))
    np.testing.assert_allclose(figures.tvi[2::2], tvi, atol=0.1)
    np.testing.assert_allclose(figures.lab[1], cyan, atol=0.05)


@pytest.mark.parametrize("kind", OF_DOTS)
def test_a_fault_of_the_dots_adds_its_size_to_tvi_and_leaves_the_solid(kind):
    healthy, faulty = first_bar(make_job()), first_bar(make_job(), PressFault("C", kind, 5))
    assert faulty.tvi[2] - healthy.tvi[2] == pytest.approx(5, abs=0.3)
    assert faulty.density[1] == healthy.density[1]


@pytest.mark.parametrize(
    ("dot", "area"), [(Dot(0.53), 52.7), (Dot(0.61), 60.8), (Dot(0.53, 14), 52.7)]
)
def test_the_joint_fit_finds_the_pixels_area_whatever_the_blur(dot, area):
    """The areas are those that another pixel press gave on the same inks."""
    proof = Proof(make_job().aims, Chart.of(read_measurements(data_file(FOGRA51))))
    passed = np.exp(log_passed(dot, proof.absorbance("C")))
    tint = proof.surface + (proof.paper - proof.surface) * passed
    spectra = [proof.paper, proof.solid("C"), tint]
    found = compute_figures(
        weights_for(proof.wavelength_nm), spectra, [0, 1, 0.5], [0] * 3, [0] * 3, [1] * 3
    )
    assert found.area[2] == pytest.approx(area, abs=2)


@given(st.floats(0.02, 0.98), st.floats(0, 40), st.floats(0, 30), st.floats(0.1, 6))
def test_a_halftone_lies_between_murray_davies_and_beers_law(area, blur_um, scatter_um, absorbance):
    (passed,) = np.exp(log_passed(Dot(area, blur_um, scatter_um), np.array([absorbance])))
    assert np.exp(-area * absorbance) - 0.01 < passed < 1 - area + area * np.exp(-absorbance) + 0.01


def test_the_press_reaches_newsprints_gain():
    job = make_job(aims=str(data_file("lab/IFRA26L.txt")))
    figures = first_bar(job)
    assert figures.sctv[2] == pytest.approx(job.aims.figure("C", "sctv", 50), abs=0.2)
    assert figures.tvi[2] > 22


def test_slur_thickens_only_the_lines_across_the_print():
    job = make_job(bar=["paper", "K100", "K50 along", "K50 across"])
    along, across = (first_bar(job).lab - first_bar(job, parse_fault("K:slur:6")).lab)[2:, 0]
    assert abs(along) < 0.1 < 3 < across


def test_after_a_wash_the_ink_comes_back_with_a_time_constant_of_eight_bars():
    job = make_job()
    press = make_press(job, noise=NO_NOISE, faults=[parse_fault("wash:bars=0-2")])
    bars = [press.next_bar().reflectance for _ in range(11)]
    assert np.ptp(bars[2], axis=0).max() < 1e-4
    thin = make_press(
        job, noise=NO_NOISE, faults=[PressFault(ink, "ink_film", -100 / np.e) for ink in "CMYK"]
    )
    np.testing.assert_allclose(bars[10], thin.next_bar().reflectance, atol=1e-6)


@given(st.text("CK:0123-+=.zonesbarfmdutwh_ik", max_size=30))
def test_any_text_is_a_fault_or_is_refused(text):
    try:
        assert parse_fault(text).kind in text.replace("wash", "unprinted").replace(
            "missing", "film"
        )
    except InputError as error:
        assert text in str(error)


def test_a_fault_keeps_to_its_ink_zones_and_bars():
    job = make_job(bar={"zones": 3, "patches": SMALL_BAR})
    bars = measured_bars(
        job, make_press(job, noise=NO_NOISE, faults=[parse_fault("M:area:+6:zones=2:bars=1")])
    )
    assert [np.flatnonzero(next(bars).figures.tvi > 17).tolist() for _ in range(3)] == [
        [],
        [13],
        [],
    ]


def test_the_wander_has_its_stated_size_and_memory():
    job = make_job()
    bars = measured_bars(job, make_press(job))
    tvi = np.array([next(bars).figures.tvi[2] for _ in range(1500)])
    assert tvi.std() == pytest.approx(np.sqrt(0.6**2 + 0.6**2 + 0.25**2), rel=0.15)
    assert np.corrcoef(tvi[1:], tvi[:-1])[0, 1] == pytest.approx(0.74, abs=0.07)


def test_a_misspelt_fault_is_explained():
    with pytest.raises(InputError, match="area, softness, ink_film"):
        parse_fault("C:gain:5")
