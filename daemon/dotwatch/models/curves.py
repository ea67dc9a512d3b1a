"""The curves that describe a whole ramp with a few numbers, each a linear fit."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import lab_to_lightnesses
from dotwatch.errors import InputError
from dotwatch.models.arguments import one_for_each_tone, share

MOST_NOISE_GAIN = 10.0
"""Tones that bunch so that a fit would magnify their noise by more than this are refused."""
LEAST_LIGHTNESS_RANGE = 2.0
"""Bow and twist are shares of the way from paper to solid, which must be at least this long."""

_HERMITE_PEAK = 4 / 27


class TooFewSteps(InputError):
    """The tones are too few, or too close together, to determine a fit."""


@dataclass(frozen=True)
class GainCurve:
    """TVI or dot area increase against tone: Noffke and Seymour's appendix B."""

    gain: float
    """The height at 50 %."""
    lean: float
    """Positive where the peak lies towards the highlights."""
    bulge: float
    """Positive where the shoulders are fuller than a parabola's."""

    @classmethod
    def fit(cls, tones: ArrayLike, increases: ArrayLike) -> Self:
        """Fit three or more tints. A NaN is left out."""
        a = share("tones", tones)
        values = one_for_each_tone("increases", increases, a, ())
        return cls(*_least_squares(_gain_basis(a), values).tolist())

    def at(self, tones: ArrayLike) -> Floats:
        return np.asarray(_gain_basis(share("tones", tones)) @ [self.gain, self.lean, self.bulge])


@dataclass(frozen=True)
class HardnessLine:
    """Hardness against tone, as a straight line."""

    intercept: float
    """The hardness at 0 %."""
    slope: float
    """Its change from 0 to 100 %."""

    @classmethod
    def fit(cls, tones: ArrayLike, hardness: ArrayLike) -> Self:
        """Fit two or more tints. A NaN is left out."""
        a = share("tones", tones)
        values = one_for_each_tone("hardness", hardness, a, ())
        return cls(*_least_squares(np.stack([np.ones_like(a), a], axis=-1), values).tolist())

    def at(self, tones: ArrayLike) -> Floats:
        return self.intercept + self.slope * share("tones", tones)


@dataclass(frozen=True, eq=False)
class HermiteCurve:
    """Birkett and Spontelli's tone reproduction curve. Each field holds Lx, Ly and Lz."""

    paper: Floats
    solid: Floats
    highlight_slope: Floats
    """At the paper, for the whole way from 0 to 100 %."""
    shadow_slope: Floats

    @classmethod
    def fit(
        cls, paper_lab: ArrayLike, solid_lab: ArrayLike, tones: ArrayLike, tint_lab: ArrayLike
    ) -> Self:
        """Fit the slopes to two or more tints. A tint with a NaN is left out."""
        t = share("tones", tones)
        measured = lab_to_lightnesses(one_for_each_tone("tint_lab", tint_lab, t, (3,)))
        ends, basis = lab_to_lightnesses(np.array([paper_lab, solid_lab])), _hermite_basis(t)
        slopes = _least_squares(basis[:, 2:] / _HERMITE_PEAK, measured - basis[:, :2] @ ends)
        return cls(*ends, *(slopes / _HERMITE_PEAK))

    def lightnesses(self, tones: ArrayLike) -> Floats:
        """Predict Lx, Ly and Lz."""
        controls = np.array([self.paper, self.solid, self.highlight_slope, self.shadow_slope])
        return np.asarray(_hermite_basis(share("tones", tones)) @ controls)

    def lab(self, tones: ArrayLike) -> Floats:
        """Predict CIELAB."""
        x, y, z = np.moveaxis(self.lightnesses(tones), -1, 0)
        return np.stack([y, (x - y) * 500 / 116, (y - z) * 200 / 116], axis=-1)

    @property
    def bow(self) -> Floats:
        """How much fuller than a straight line the mid-tone is, as a share of the range."""
        return np.subtract(self.highlight_slope, self.shadow_slope) / (8 * self._range)

    @property
    def twist(self) -> Floats:
        """The mid-tone's contrast, where a straight line's is 1."""
        return 1.5 - np.add(self.highlight_slope, self.shadow_slope) / (4 * self._range)

    @property
    def _range(self) -> Floats:
        way = np.subtract(self.solid, self.paper)
        return np.where(abs(way) < LEAST_LIGHTNESS_RANGE, np.nan, way)


def _gain_basis(a: Floats) -> Floats:
    arch = a * (1 - a)
    return np.stack([4 * arch, -21 * arch * (a - 0.5), 64 * arch * (a - 0.5) ** 2], axis=-1)


def _hermite_basis(t: Floats) -> Floats:
    rise = t * t * (3 - 2 * t)
    return np.stack([1 - rise, rise, t * (t - 1) ** 2, t * t * (t - 1)], axis=-1)


def _least_squares(basis: Floats, values: Floats) -> Floats:
    """Solve for basis functions that each peak near 1."""
    known = np.isfinite(np.column_stack([basis, values])).all(axis=1)
    needed = basis.shape[1]
    if known.sum() >= needed:
        solution, _, _, strengths = np.linalg.lstsq(basis[known], values[known])
        if strengths.min() * MOST_NOISE_GAIN >= 1:
            return np.asarray(solution, dtype=float)
    raise TooFewSteps(f"the fit needs {needed} or more tints, spread over the tone scale")
