import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from dotwatch.core.columns import MODELS, Channel, Fault
from dotwatch.core.figures import compute_figures
from dotwatch.core.weights import weights_for
from dotwatch.files import read_measurements
from dotwatch.job.chart import Chart
from dotwatch.simulation import inks
from tests.support.needs import FOGRA51, data_file
from tests.support.reference_colour import reference_lab

NM = inks.WAVELENGTH_NM
PAPER = inks.paper_spectrum()
CYAN = inks.solid_spectrum("C", PAPER)
TOLERANCES = {
    **dict.fromkeys(("density", "hardness", "hardness_spectral", "inverse_n"), 0.002),
    **dict.fromkeys(("tvi", "sctv", "colorimetric_tvi", "dot_area_increase"), 0.05),
    **{f"de_{model}": 0.05 for model in MODELS},
    "area": 0.2,
    "area_inverse_n": 0.005,
}


def yule_nielsen(solid, area, u, paper=PAPER):
    if abs(u) < 1e-6:
        return paper * (solid / paper) ** area
    return ((1 - area) * paper**u + area * solid**u) ** (1 / u)


def measure(tints, tone=0.5, solid=CYAN, paper=PAPER, channel=Channel.RED, nm=NM, **options):
    """The paper is patch 0, the solid 1, and the tints follow."""
    spectra = np.vstack([paper, solid, tints])
    ones = np.ones(len(spectra), int)
    tones = np.concatenate([[0, 1], np.broadcast_to(tone, len(spectra) - 2)])
    return compute_figures(
        weights_for(nm), spectra, tones, channel * ones, 0 * ones, ones, **options
    )


@pytest.mark.parametrize(
    "name",
    [
        "FOGRA51_Spectral.txt",
        "G7_T1617_P2_1_M1.txt",
        "R2_11-4-23.txt",
        "kba162-p2p51-curve5-run1.txt",
    ],
)
def test_every_figure_matches_the_expected_values_of_real_prints(name):
    with data_file("expected.csv").open() as file:
        expected = [row for row in csv.DictReader(file) if row["file"] == name]
    chart = Chart.of(read_measurements(data_file(f"spectral/{name}")))
    figures = chart.figures()
    rows = [chart.layout.named(f"{row['ink']}{row['tone']}")[0] for row in expected]
    assert len(rows) > 40
    for column, tolerance in TOLERANCES.items():
        if column.startswith("de_"):
            found = figures.model_delta_e[:, MODELS.index(column[3:])]
        else:
            found = getattr(figures, column)
        wanted = [float(row[column] or "nan") for row in expected]
        np.testing.assert_allclose(found[rows], wanted, atol=tolerance, rtol=0, err_msg=column)


@pytest.mark.parametrize(("first", "last"), [(380, 730), (400, 700), (360, 780), (400, 740)])
def test_lab_matches_colour_science_on_any_band_range(first, last):
    nm = np.arange(first, last + 1.0, 10)
    solids = [inks.solid_spectrum(ink, PAPER) for ink in ("C", "M", "Y", "K", "Orange")]
    spectra = [np.interp(nm, NM, spectrum) for spectrum in (PAPER, *solids, solids[3] / 4)]
    lab = measure(spectra[2:], paper=spectra[0], solid=spectra[1], nm=nm).lab
    np.testing.assert_allclose(lab, [reference_lab(nm, row) for row in spectra], atol=1e-3)


@pytest.mark.parametrize(
    ("status", "cyan", "yellow"),
    [
        ("T", (1.400, 0.411, 0.165, 0.733), (0.076, 0.149, 1.025, 0.110)),
        ("E", (1.400, 0.411, 0.193, 0.733), (0.076, 0.149, 1.265, 0.110)),
        ("I", (1.439, 0.438, 0.231, 0.733), (0.069, 0.107, 1.278, 0.110)),
    ],
)
def test_status_densities_of_fogra51(status, cyan, yellow):
    chart = Chart.of(read_measurements(data_file(FOGRA51)))
    densities = chart.figures(status).status_density[[chart.solid_row("C"), chart.solid_row("Y")]]
    np.testing.assert_allclose(densities, [cyan, yellow], atol=6e-4)


@given(st.floats(0.08, 0.92), st.floats(-1.9, 3.9), st.sampled_from(["C", "M", "Y", "K", "Green"]))
def test_the_fit_recovers_the_u_that_made_a_tint(tone, u, ink):
    solid = inks.solid_spectrum(ink, PAPER)
    figures = measure(yule_nielsen(solid, tone, u), tone, solid, channel=Channel.NARROW)
    assert figures.inverse_n[2] == pytest.approx(u, abs=0.002)


@given(st.floats(0.15, 0.8), st.floats(-0.1, 0.1), st.floats(-1, 1.6), st.sampled_from("CMY"))
def test_the_joint_fit_recovers_both_area_and_u(tone, growth, u, ink):
    solid = inks.solid_spectrum(ink, PAPER)
    figures = measure(yule_nielsen(solid, tone + growth, u), tone, solid, channel=Channel.NARROW)
    assert figures.area[2] == pytest.approx(100 * (tone + growth), abs=0.2)
    assert figures.area_inverse_n[2] == pytest.approx(u, abs=0.005)


@given(st.floats(0.1, 0.9), st.floats(-0.08, 0.08), st.integers(0, 1000))
def test_the_fit_agrees_with_scipy_on_noisy_tints(tone, growth, seed):
    tint = yule_nielsen(CYAN, tone + growth, 0.5) + np.random.default_rng(seed).normal(0, 0.003, 36)
    best = minimize_scalar(
        lambda u: np.sum((yule_nielsen(CYAN, tone, u) - tint)[2:33] ** 2),
        bounds=(-2, 4),
        options={"xatol": 1e-6},
    ).x
    found = measure(tint, tone).inverse_n[2]
    assert found == pytest.approx(best, abs=0.002) if -1.99 < best < 3.99 else np.isnan(found)


@given(st.floats(0.1, 0.9))
def test_a_hard_dot_has_hardness_one_and_a_film_zero(tone):
    figures = measure([(1 - tone) * PAPER + tone * CYAN, PAPER * (CYAN / PAPER) ** tone], tone)
    np.testing.assert_allclose(figures.hardness[2:], [1, 0], atol=1e-4)
    np.testing.assert_allclose(figures.hardness_spectral[2:], [1, 0], atol=1e-4)
    np.testing.assert_allclose(figures.inverse_n[2:], [1, 0], atol=1e-3)
    np.testing.assert_allclose(figures.dot_area_increase[2:], [0, 100 - 100 * tone], atol=0.5)
    assert figures.tvi[2] == pytest.approx(0, abs=1e-3)
    assert np.isnan(figures.n[3])


def test_a_spot_ink_is_read_in_the_band_that_it_absorbs_most():
    solid = PAPER * np.where(NM == 570, 0.1, 0.5)
    figures = measure(PAPER * np.where(NM == 570, 0.37, 0.9), solid=solid, channel=Channel.NARROW)
    assert figures.tvi[2] == pytest.approx(20)
    assert figures.density[1] == pytest.approx(-np.log10(solid[NM == 570][0]))


def test_noise_on_a_flat_absorption_does_not_move_a_spot_inks_density():
    orange, random = inks.solid_spectrum("Orange", PAPER), np.random.default_rng(0)
    readings = orange + random.normal(0, 0.001, (100, 36))
    densities = [measure(PAPER, solid=each, channel=Channel.NARROW).density[1] for each in readings]
    assert np.std(densities) < 0.01


def test_a_u_beyond_its_range_is_null_and_not_clamped():
    figures = measure([CYAN, PAPER], [0.1, 0.9])
    assert np.isnan(figures.inverse_n[2:]).all()
    np.testing.assert_allclose(figures.tvi[2:], [90, -90], atol=1e-3)


def test_hardness_is_null_where_a_dot_and_a_film_look_alike():
    figures = measure(0.93 * PAPER, solid=0.88 * PAPER)
    assert np.isnan(figures.hardness[2])
    assert figures.tvi[2] == pytest.approx(100 * 0.07 / 0.12 - 50, abs=1e-3)


def spoilt(spectrum, value):
    return np.where(NM == 550, value, spectrum)


DEGENERATE = [
    (spoilt(CYAN, np.nan), Fault.NOT_A_NUMBER),
    (spoilt(CYAN, np.inf), Fault.NOT_A_NUMBER),
    (spoilt(CYAN, -np.inf), Fault.NOT_A_NUMBER),
    (spoilt(CYAN, -0.02), Fault.NEGATIVE_REFLECTANCE),
    (100 * CYAN, Fault.TOO_BRIGHT),
    (0 * CYAN, Fault.NO_LIGHT),
]


@pytest.mark.parametrize(("bad", "fault"), DEGENERATE)
def test_a_degenerate_patch_is_null_with_a_reason(bad, fault):
    good = yule_nielsen(CYAN, 0.5, 0.5)
    figures = measure(bad)
    assert figures.fault[2] == fault
    assert np.isnan([*figures.lab[2], figures.density[2], figures.tvi[2], figures.n[2]]).all()
    assert measure(good, solid=bad).fault.tolist() == [0, fault, Fault.NO_SOLID]
    assert measure(good, paper=bad).fault.tolist() == [fault, 0, Fault.NO_PAPER]


def test_a_solid_equal_to_the_paper_leaves_its_tint_a_colour_but_no_tone():
    figures = measure(PAPER, solid=PAPER)
    assert figures.fault[2] == Fault.SOLID_LIKE_PAPER
    assert np.isnan([figures.tvi[2], figures.sctv[2], figures.hardness[2]]).all()
    assert figures.lab[2, 0] > 90


def test_a_solid_with_a_band_at_zero_is_floored_and_still_used():
    solid = spoilt(CYAN, 0)
    assert measure(yule_nielsen(solid, 0.5, 1), solid=solid).inverse_n[2] == pytest.approx(
        1, abs=0.002
    )


@given(
    st.lists(st.lists(st.floats(), min_size=36, max_size=36), min_size=1, max_size=20),
    st.integers(0, 20),
)
def test_no_neighbour_changes_a_tints_figures_by_a_single_bit(junk, place):
    good = yule_nielsen(CYAN, 0.55, 0.4)
    place %= len(junk) + 1
    among = measure([*junk[:place], good, *junk[place:]])
    np.testing.assert_array_equal(among.table[:, 2 + place], measure(good).table[:, 2])
    assert not np.isinf([among.tvi, among.sctv, among.hardness, among.inverse_n, among.area]).any()


def test_the_short_pass_gives_the_same_main_figures():
    tint = yule_nielsen(CYAN, 0.55, 0.4)
    short, full = measure(tint, all_models=False), measure(tint)
    assert (short.hardness[2], short.inverse_n[2]) == (full.hardness[2], full.inverse_n[2])
    assert np.isnan(short.area[2])


def test_rows_outside_the_bar_are_refused_before_they_are_read():
    with pytest.raises(ValueError, match="outside"):
        compute_figures(weights_for(NM), [PAPER], [0.5], [0], [0], [1])
    with pytest.raises(ValueError, match="bands"):
        compute_figures(weights_for(NM), [PAPER[:31]], [0], [0], [0], [0])
