"""Arney's two models, forwards. Both are stated for the physical dot area."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dotwatch.core.bands import Floats
from dotwatch.errors import InputError
from dotwatch.models.arguments import paper_and_solid, per_tone, share, within


class Halftone(NamedTuple):
    """A tint's reflectance, and the two parts of it that a microscope sees."""

    mean: Floats
    dots: Floats
    between: Floats
    """The paper between the dots."""


def arney_engeldrum_zeng(
    paper: ArrayLike, solid: ArrayLike, area: ArrayLike, w: float, v: float
) -> Halftone:
    """Predict from light scattering (w) and soft dot edges (v), which may be swapped."""
    p, s = paper_and_solid(paper, solid)
    f = per_tone(share("area", area), p)
    return modified_murray_davies(p, s, f, within("w", w, 1), within("v", v, 1))


def arney_yamaguchi(
    paper: ArrayLike, solid: ArrayLike, area: ArrayLike, w: float, v: float, k: float
) -> Halftone:
    """Predict from scattering in the paper (w), soft edges (v) and scattering in the ink (k)."""
    p, s = paper_and_solid(paper, solid)
    f = per_tone(share("area", area), p)
    return probability_model(p, s, f, within("w", w, 1), within("v", v, 1), within("k", k, 1))


def n_from_scattering(scattering_mm: float, frequency_per_mm: float, geometry: float) -> float:
    """Estimate Yule-Nielsen's n for an ideal halftone: Arney and Yamaguchi's equation 7.

    `scattering_mm` is the mean distance that light travels in the paper, and `geometry` is
    their constant A for the dot shape. As printed, the equation has its limits reversed.
    """
    if min(scattering_mm, frequency_per_mm, geometry) < 0:
        raise InputError("the distance, the frequency and the geometry cannot be negative")
    return 2 - math.exp(-geometry * scattering_mm * frequency_per_mm)


def scattering_from_n(n: float, frequency_per_mm: float, geometry: float) -> float:
    """Return the scattering distance in mm that would explain an n."""
    if not 1 <= n < 2:
        raise InputError(f"scattering in the paper explains an n from 1 to under 2, not {n:g}")
    if min(frequency_per_mm, geometry) <= 0:
        raise InputError("the frequency and the geometry must be above 0")
    return math.log(1 / (2 - n)) / (geometry * frequency_per_mm)


def modified_murray_davies(
    paper: Floats, solid: Floats, f: Floats, w: Floats, v: Floats
) -> Halftone:
    """Arney, Engeldrum and Zeng's equations 3, 6 and 7, for an area f from 0 to 1."""
    absorbed = 1 - np.sqrt(solid / paper)
    dots = paper * (1 - absorbed * f**w) * (1 - absorbed * f**v)
    between = paper * (1 - absorbed * (1 - (1 - f) ** w)) * (1 - absorbed * (1 - (1 - f) ** v))
    return Halftone(f * dots + (1 - f) * between, dots, between)


def probability_model(
    paper: Floats, solid: Floats, f: Floats, w: Floats, v: Floats, k: Floats
) -> Halftone:
    """Arney and Yamaguchi's equations 2 and 8 to 15, for an area f from 0 to 1.

    As printed, equation 11 leaves out the ink's own reflectance.
    """
    from_ink = k * solid
    absorbed = 1 - np.sqrt((solid - from_ink) / paper)
    through_dot = 1 - absorbed * f**v
    through_gap = 1 - absorbed * (1 - (1 - f) ** v)
    straying = 2 - f**w - (1 - f) ** w
    stays_in_gap, stays_in_dot = 1 - f * straying, 1 - (1 - f) * straying
    between = paper * through_gap * (stays_in_gap * (through_gap - through_dot) + through_dot)
    dots = paper * through_dot * (stays_in_dot * (through_dot - through_gap) + through_gap)
    dots = dots + from_ink
    return Halftone(f * dots + (1 - f) * between, dots, between)
