"""What a model predicts, its fit finds again."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import least_squares

from dotwatch import models
from tests.support.needs import ROOT

NM = np.arange(400, 701, 10)
PAPER = np.full(len(NM), 0.88)
CYAN = 0.04 + 0.7 * np.exp(-(((NM - 470) / 60) ** 2))
AREAS = np.arange(10, 100, 10)

tones = st.floats(15, 80)
unit = st.floats(0, 1)


def fitted(tone, tint):
    return models.fit_tints(NM, PAPER, CYAN, tone, tint, ink="C")


@given(tones, st.floats(-1.5, 2))
def test_the_kernel_finds_the_u_of_a_yule_nielsen_tint(tone, u):
    fit = fitted(tone, models.yule_nielsen(PAPER, CYAN, tone, u))
    assert fit.inverse_n == approx([u], abs=0.002)


@given(tones, st.floats(-8, 8), st.floats(-0.5, 1))
def test_the_joint_fit_finds_both_the_area_and_u(tone, growth, u):
    fit = fitted(tone, models.yule_nielsen(PAPER, CYAN, tone + growth, u))
    assert fit.area == approx([tone + growth], abs=0.2)
    assert fit.area_inverse_n == approx([u], abs=0.01)


@given(tones, st.floats(0, 19))
def test_the_kernel_finds_a_dots_spread(tone, increase):
    fit = fitted(tone, models.dot_spread(PAPER, CYAN, tone, increase))
    assert fit.dot_area_increase == approx([increase], abs=0.05)


@given(tones, st.floats(-0.2, 1.2))
def test_the_kernel_finds_a_spectral_hardness(tone, hardness):
    fit = fitted(tone, models.hardness_spectrum(PAPER, CYAN, tone, hardness))
    assert fit.hardness_spectral == approx([hardness], abs=0.002)


def test_hardness_predicts_the_colour_whose_error_the_kernel_reports():
    tints = models.dot_spread(PAPER, CYAN, AREAS, 8)
    fit = fitted(AREAS, tints)
    made = models.hardness_lab(NM, PAPER, CYAN, AREAS, fit.hardness)
    errors = np.linalg.norm(made - models.lab_of(NM, tints), axis=1)
    assert errors == approx(fit.delta_e["hardness"], abs=0.005)


def test_u_of_zero_is_beers_law():
    film = PAPER * (CYAN / PAPER) ** 0.4
    assert models.yule_nielsen(PAPER, CYAN, 40, 0) == approx(film)
    assert models.beers_law(PAPER, CYAN, 40) == approx(film)


@given(st.floats(-2, 4), unit, unit, unit)
def test_every_model_runs_from_the_paper_to_the_solid(u, w, v, k):
    given = PAPER, CYAN, [0, 100]
    for made in (
        models.yule_nielsen(*given, u),
        models.dot_spread(*given, 0),
        models.hardness_spectrum(*given, u),
        models.arney_engeldrum_zeng(*given, w, v).mean,
        models.arney_yamaguchi(*given, w, v, k).mean,
    ):
        assert made == approx(np.array([PAPER, CYAN]))


def test_a_tint_that_is_no_number_is_invalid_and_spares_the_others():
    fit = fitted([50, 50], [PAPER * np.nan, models.murray_davies(PAPER, CYAN, 66)])
    assert fit.invalid == ("not_a_number", None)
    assert fit.tvi[1] == approx(16, abs=0.01)


@settings(max_examples=25)
@given(unit, unit)
def test_microscope_data_gives_w_and_v_with_the_larger_first(w, v):
    made = models.arney_engeldrum_zeng(0.89, 0.14, AREAS, w, v)
    fit = models.fit_arney_engeldrum_zeng(0.89, 0.14, AREAS, **made._asdict())
    assert fit.parameters == approx({"w": max(w, v), "v": min(w, v)}, abs=0.01)


@settings(max_examples=25)
@given(st.floats(0.05, 1), st.floats(0, 0.8), st.floats(0, 0.95))
def test_microscope_data_gives_w_v_and_k(w, v, k):
    made = models.arney_yamaguchi(0.89, 0.14, AREAS, w, v, k)
    fit = models.fit_arney_yamaguchi(0.89, 0.14, AREAS, **made._asdict())
    assert fit.parameters == approx({"w": w, "v": v, "k": k}, abs=0.01)


def test_mean_reflectance_leaves_wide_ranges_that_fixing_or_a_microscope_narrows():
    made = models.arney_yamaguchi(0.89, 0.14, AREAS, 0.4, 0.15, 0.3)
    ramp = 0.89, 0.14, AREAS, made.mean + np.random.default_rng(1).normal(0, 0.001, len(AREAS))
    alone = models.fit_arney_yamaguchi(*ramp)
    fixed = models.fit_arney_yamaguchi(*ramp, v=0.15, k=0.3)
    seen = models.fit_arney_yamaguchi(*ramp, dots=made.dots, between=made.between)
    # The stated range is checked against a scan, with w held at each value in turn.
    scan = np.linspace(0, 1, 26)
    errors = np.array([models.fit_arney_yamaguchi(*ramp, w=w).rms for w in scan]) ** 2
    as_good = scan[errors <= alone.rms**2 + 4 * max(alone.rms, 0.001) ** 2 / (len(AREAS) - 3)]
    assert alone.ranges["w"] == approx((as_good.min(), as_good.max()), abs=0.06)
    assert np.ptp(as_good) > 0.25
    assert list(fixed.ranges) == ["w"]
    for fit in (fixed, seen):
        low, high = fit.ranges["w"]
        assert 0.35 < low < 0.4 < high < 0.45


def test_with_everything_fixed_the_fit_only_reports_the_error():
    made = models.arney_yamaguchi(0.89, 0.14, AREAS, 0.4, 0.2, 0).mean
    fit = models.fit_arney_yamaguchi(0.89, 0.14, AREAS, made + 0.01, w=0.4, v=0.2, k=0)
    assert (fit.rms, fit.ranges) == (approx(0.01), {})


@pytest.mark.parametrize("u", [1.2, 0.8, 0.55, 0.3, 0])
def test_the_search_is_as_good_as_scipys_on_a_ramp_from_another_model(u):
    tints = models.yule_nielsen(PAPER, CYAN, AREAS, u)

    def residuals(parameters):
        return (models.arney_yamaguchi(PAPER, CYAN, AREAS, *parameters).mean - tints).ravel()

    starts = np.random.default_rng(0).random((5, 3))
    best = min(least_squares(residuals, start, bounds=(0, 1)).cost for start in starts)
    fit = models.fit_arney_yamaguchi(PAPER, CYAN, AREAS, tints)
    assert fit.rms <= np.sqrt(2 * best / tints.size) + 2e-5


def test_the_hardness_line_is_numpys_and_leaves_out_what_is_missing():
    hardness = np.array([np.nan, 0.7, 0.66, 0.68, 0.55, 0.5, 0.47, 0.4, 0.31])
    line = models.HardnessLine.fit(AREAS, hardness)
    assert (line.slope, line.intercept) == approx(np.polyfit(AREAS[1:] / 100, hardness[1:], 1))


def test_bow_and_twist_are_missing_where_the_ink_hardly_changes_a_channel():
    curve = models.HermiteCurve.fit((95, 0, 0), (94, 0, 60), [30, 70], [(95, 0, 20), (94, 0, 45)])
    assert np.isnan(curve.bow).tolist() == np.isnan(curve.twist).tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: models.beers_law(0.9, 0.1, 120), "tone must lie from 0 to 100, not 120"),
        (lambda: models.murray_davies(PAPER, CYAN[1:], 50), "on the same bands"),
        (lambda: models.arney_yamaguchi(0.9, 0.1, 50, 0, 0, 2), "k must lie from 0 to 1"),
        (lambda: models.GainCurve.fit([25, 75], [9, 9]), "3 or more tints"),
        (lambda: models.GainCurve.fit([48, 50, 52], [9, 9, 9]), "spread over the tone scale"),
        (lambda: models.GainCurve.fit([25, 50, 75], [9, 9]), "one entry for each"),
        (lambda: models.fit_arney_yamaguchi(0.9, 0.1, [50], [0.4]), "3 or more tints"),
        (lambda: models.fit_arney_yamaguchi(0.9, 0.1, AREAS, AREAS * np.nan), "be numbers"),
        (lambda: models.scattering_from_n(2.5, 6, 1), "from 1 to under 2"),
        (lambda: models.fit_tints(NM, PAPER, CYAN, 50, CYAN, ink="C", status="A"), "status"),
    ],
)
def test_arguments_that_make_no_sense_are_refused_by_name(call, message):
    with pytest.raises(models.InputError, match=message):
        call()


def test_the_manual_names_the_whole_api_and_its_examples_print_what_it_says(capsys):
    manual = (ROOT / "docs/models.md").read_text()
    assert [name for name in models.__all__ if f"`{name}" not in manual] == []
    code = "\n".join(re.findall(r"```python\n(.*?)```", manual, re.S))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^# → (.*)", code, re.M)
