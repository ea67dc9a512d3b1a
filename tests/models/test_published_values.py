"""Numbers printed in the five papers, or worked out from their limiting cases."""

import numpy as np
import pytest
from pytest import approx

from dotwatch import models

PAPER, SOLID = 0.89, 0.14  # Arney and Yamaguchi's table II
AREAS = np.linspace(0, 100, 21)

# Huntsman's tables 1, 2 and 5 (X, Y, Z, from the solid to the paper) with the areas in X, Y and Z
# of his tables 3, 4 and 6.
YELLOW_D50 = """
73.12 78.92 7.05 100.0 100.0 100.0 | 73.04 78.80 7.71 100.6 101.1 99.0
73.47 79.26 9.23 97.4 96.9 96.6 | 74.30 80.12 11.96 91.2 89.1 92.4
75.10 80.98 15.28 85.3 81.3 87.3 | 76.04 81.90 19.30 78.3 73.0 81.1
76.74 82.55 23.21 73.1 67.0 75.0 | 78.40 84.16 28.93 60.8 52.4 66.2
79.05 84.53 35.51 56.0 49.0 56.0 | 81.39 86.53 44.46 38.6 30.8 42.2
83.74 88.43 54.70 21.2 13.6 26.4 | 83.69 87.92 60.10 21.6 18.2 18.1
86.59 89.92 71.80 0 0 0"""
MAGENTA_D50 = """
34.95 18.16 15.39 100.0 100.0 100.0 | 35.48 18.81 15.99 99.0 99.1 98.9
36.81 20.49 17.57 96.4 96.7 96.1 | 39.70 24.21 20.81 90.8 91.6 90.4
42.83 28.23 24.28 84.7 86.0 84.2 | 45.26 31.40 27.00 80.0 81.5 79.4
48.75 35.88 30.83 73.3 75.3 72.6 | 54.85 43.86 37.54 61.5 64.2 60.7
60.27 51.20 43.36 51.0 54.0 50.4 | 67.02 61.08 50.90 37.9 40.2 37.0
72.75 69.70 57.52 26.8 28.2 25.3 | 79.90 79.41 65.01 13.0 14.7 12.0
86.59 89.92 71.80 0 0 0"""
MAGENTA_A = """
46.95 23.77 6.30 100.0 100.0 100.0 | 47.49 24.39 6.57 99.0 99.1 98.9
48.86 25.97 7.25 96.3 96.7 96.2 | 51.83 29.45 8.66 90.6 91.4 90.5
55.05 33.22 10.17 84.5 85.7 84.4 | 57.51 36.18 11.36 79.7 81.3 79.6
61.13 40.38 13.03 72.8 75.0 72.9 | 67.38 47.85 15.95 60.8 63.7 61.0
72.92 54.67 18.50 50.2 53.4 50.7 | 79.57 63.70 21.82 37.5 39.8 37.3
85.16 71.52 24.74 26.7 28.0 25.5 | 92.53 80.54 28.03 12.6 14.4 12.3
99.10 90.08 31.06 0 0 0"""

# Birkett and Spontelli's appendix A: C = M = Y from 0 to 100 % in tens.
ISOMETRIC_LAB = np.array(
    [
        [94.3, 84.3, 75.8, 68.0, 60.4, 52.6, 45.6, 39.3, 33.8, 29.0, 25.4],
        [0.2, 1.6, 2.7, 2.9, 3.3, 4.0, 3.8, 2.6, 1.9, -0.2, -3.1],
        [-1.7, 0.9, 3.2, 6.3, 7.5, 9.2, 9.0, 9.2, 5.3, 2.2, 0.5],
    ]
).T


def n_of_2(area):
    return (area / 100 * SOLID**0.5 + (1 - area / 100) * PAPER**0.5) ** 2


def test_a_hard_dot_gives_noffke_and_seymours_worked_example():
    assert models.murray_davies(0.90, 0.05, 20) == approx(0.73)
    assert models.dot_spread(0.90, 0.05, 20, increase=0) == approx(0.73)
    assert models.hardness_spectrum(0.90, 0.05, 20, hardness=1) == approx(0.73)
    assert models.yule_nielsen(0.90, 0.05, 20, inverse_n=1) == approx(0.73)


@pytest.mark.parametrize(
    ("table", "channels"),
    [(YELLOW_D50, "Z" * 13), (MAGENTA_D50, "Y" * 13), (MAGENTA_A, "Z" * 10 + "YYY")],
    ids=["table 3", "table 4", "table 6"],
)
def test_huntsmans_areas_follow_from_his_xyz_in_the_channel_of_each_tint(table, channels):
    xyz, printed = np.hsplit(np.array(table.replace("|", "").split(), float).reshape(13, 6), 2)
    chosen = printed[range(13), ["XYZ".index(channel) for channel in channels]]
    assert models.colorimetric_area(xyz[-1], xyz[0], xyz) == approx(chosen, abs=0.1)
    for axis in range(3):
        alone = xyz[:, [axis]]
        found = models.colorimetric_area(alone[-1], alone[0], alone)
        assert found == approx(printed[:, axis], abs=0.1)


@pytest.mark.parametrize(
    ("w", "v", "k", "reflectance"),
    [
        (0, 0, 0, 0.51500),
        (0, 0, 1, 0.51500),
        (1, 0, 0, 0.43399),
        (0, 1, 0, 0.43399),
        (1, 1, 0, 0.43399),
        (0.6, 0, 1, 0.36359),
        (0, 0.4, 1, 0.35168),
        (1, 0, 0.9, 0.34481),
    ],
)
def test_arney_and_yamaguchis_table_ii(w, v, k, reflectance):
    assert models.arney_yamaguchi(PAPER, SOLID, 50, w, v, k).mean == approx(reflectance, abs=6e-6)


def test_arney_engeldrum_zeng_gives_the_value_for_their_offset_print():
    found = models.arney_engeldrum_zeng(PAPER, SOLID, 50, 0.357, 0.30)
    assert found.mean == approx(0.46240, abs=6e-6)


def test_complete_scattering_is_yule_nielsen_with_n_of_2_at_every_area():
    assert models.arney_engeldrum_zeng(PAPER, SOLID, AREAS, 1, 0).mean == approx(n_of_2(AREAS))
    assert models.arney_yamaguchi(PAPER, SOLID, AREAS, 1, 0, 0).mean == approx(n_of_2(AREAS))


def test_complete_scattering_gives_yule_and_nielsens_dots_and_paper():
    """Arney and Yamaguchi's equations 4 and 5."""
    f, once_through = AREAS / 100, (PAPER * SOLID) ** 0.5
    for found in (
        models.arney_engeldrum_zeng(PAPER, SOLID, AREAS, 1, 0),
        models.arney_yamaguchi(PAPER, SOLID, AREAS, 1, 0, 0),
    ):
        assert found.dots == approx(f * SOLID + (1 - f) * once_through)
        assert found.between == approx(f * once_through + (1 - f) * PAPER)


def test_n_runs_from_1_without_scattering_to_2_with_complete_scattering():
    assert models.n_from_scattering(0, 6, 0.66) == 1
    assert models.n_from_scattering(1e3, 6, 0.66) == approx(2)
    assert models.n_from_scattering(0.25, 4, 1) == approx(2 - 1 / np.e)
    assert models.scattering_from_n(2 - 1 / np.e, 4, 1) == approx(0.25)


def test_birkett_and_spontellis_appendix_a_ramp():
    tones = np.arange(0, 101, 10)
    curve = models.HermiteCurve.fit(ISOMETRIC_LAB[0], ISOMETRIC_LAB[-1], tones, ISOMETRIC_LAB)
    assert (curve.highlight_slope[1], curve.shadow_slope[1]) == approx((-93.94, -34.56), abs=0.006)
    assert (curve.bow[1], curve.twist[1]) == approx((0.1077, 1.0338), abs=6e-5)
    errors = np.linalg.norm(curve.lab(tones) - ISOMETRIC_LAB, axis=1)
    assert errors.mean() == approx(0.764, abs=6e-4)


def test_gain_lean_and_bulge_are_noffke_and_seymours_equations_15_to_18():
    a = AREAS / 100
    gain, lean, bulge = 22.1, 1.7, -0.23  # their cyan
    printed = a * (a - 1) * (-4 * gain + 21 * lean * (a - 0.5) - 64 * bulge * (a - 0.5) ** 2)
    assert models.GainCurve(gain, lean, bulge).at(AREAS) == approx(printed)
    found = models.GainCurve.fit(AREAS, printed)
    assert (found.gain, found.lean, found.bulge) == approx((gain, lean, bulge))


def test_sctv_of_fogra51s_cyan_mid_tone():
    found = models.sctv((95, 1.5, -6), (56.12, -34.90, -52.52), (75.02, -16.20, -29.84))
    assert found == approx(51.118, abs=0.001)
