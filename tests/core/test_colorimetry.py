import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.core import colorimetry
from dotwatch.core.bands import to_10nm
from dotwatch.core.weights import weights_for
from dotwatch.errors import InputError
from tests.support.needs import data_file
from tests.support.reference_colour import colour, reference_lab

labs = st.tuples(st.floats(0, 100), st.floats(-100, 100), st.floats(-100, 100))


def test_ciede2000_matches_the_pairs_of_sharma_wu_and_dalal():
    pairs = np.loadtxt(data_file("sharma-ciede2000.csv"), delimiter=",", skiprows=1)
    for first, second in ((pairs[:, 1:4], pairs[:, 4:7]), (pairs[:, 4:7], pairs[:, 1:4])):
        np.testing.assert_allclose(colorimetry.delta_e_2000(first, second), pairs[:, 7], atol=1e-4)


@given(labs, labs)
def test_lightness_chroma_and_hue_differences_make_up_delta_e(lab, aim):
    parts = (
        lab[0] - aim[0],
        np.hypot(*lab[1:]) - np.hypot(*aim[1:]),
        colorimetry.hue_difference(lab, aim),
    )
    assert np.linalg.norm(parts) == pytest.approx(colour.delta_E(lab, aim, "CIE 1976"), abs=1e-6)
    assert colorimetry.delta_e(lab, aim) == pytest.approx(np.linalg.norm(parts), abs=1e-6)


def test_delta_h_is_positive_anticlockwise():
    assert colorimetry.hue_difference((50, 50, 5), (50, 50, -5)) == pytest.approx(10)


@given(labs)
def test_lab_survives_the_way_through_xyz(lab):
    np.testing.assert_allclose(colorimetry.xyz_to_lab(colorimetry.lab_to_xyz(lab)), lab, atol=1e-9)


def smooth_cyan(nm):
    return 0.04 + 0.7 * np.exp(-(((nm - 470) / 65) ** 2))


@pytest.mark.parametrize(
    "nm",
    [
        np.arange(380, 781, 5),
        np.arange(400, 701, 20),
        np.arange(385, 726, 10),
        np.linspace(337, 823, 1024),
        np.arange(300, 1001, 10),
    ],
)
def test_one_sample_has_one_colour_on_every_grid(nm):
    grid, spectrum = to_10nm(nm, smooth_cyan(nm))
    fine = np.arange(360, 781)
    found = colorimetry.spectra_to_lab(weights_for(grid), spectrum)
    most = 0.1 if nm[1] - nm[0] <= 10 else 0.5
    assert colorimetry.delta_e(found, reference_lab(fine, smooth_cyan(fine))) < most


@pytest.mark.parametrize("step_nm", [1, 5])
@pytest.mark.parametrize(("first_nm", "last_nm"), [(380, 780), (400, 700)])
def test_fine_spectra_have_colour_sciences_colour(first_nm, last_nm, step_nm):
    nm = np.arange(first_nm, last_nm + 1, step_nm)
    checker = colour.SDS_COLOURCHECKERS["ColorChecker N Ohta"].values()
    spectra = [np.interp(nm, sample.wavelengths, sample.values) for sample in checker]
    spectra += [0.02 + 0.85 / (1 + np.exp((edge - nm) / 6)) for edge in (497, 583, 605)]
    grid, bands = to_10nm(nm, spectra)
    found = colorimetry.spectra_to_lab(weights_for(grid), bands)
    expected = np.array([reference_lab(nm, spectrum) for spectrum in spectra])
    assert colorimetry.delta_e(found, expected).max() < 0.1


@pytest.mark.parametrize("seed", range(5))
def test_any_fine_grid_keeps_a_parabola_and_averages_noise(seed):
    chance = np.random.default_rng(seed)
    nm = 385 + np.cumsum(chance.uniform(0.2, 2 + 1.8 * seed, 400))
    grid, matrix = to_10nm(nm, np.eye(len(nm)) + 1)
    assert to_10nm(nm, ((nm - 500) / 300) ** 2 + 0.1)[1] == pytest.approx(
        ((grid - 500) / 300) ** 2 + 0.1
    )
    assert np.median(((matrix - 1) ** 2).sum(axis=0)) < 0.6


def test_interpolation_beside_a_steep_edge_stays_positive():
    nm = np.arange(400, 701, 20)
    assert to_10nm(nm, np.where(nm > 590, 0.9, 0.01))[1].min() >= 0


@pytest.mark.parametrize(
    ("nm", "cause"),
    [
        (np.arange(420, 701, 10), "420-700 nm"),
        (np.arange(400, 701, 50), "no band between"),
        (np.arange(700, 399, -10), "rising"),
    ],
)
def test_an_unusable_grid_is_refused_with_its_cause(nm, cause):
    with pytest.raises(InputError, match=cause):
        to_10nm(nm, np.ones(len(nm)))
