"""How far each figure may lie from its aim, or from the OK sheet."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dotwatch.core.bands import Floats
from dotwatch.job.presets import curve_tvi
from dotwatch.job.spec import ToleranceSettings

Basis = Literal["aim", "ok_sheet"]

# Spread and the solids' ΔE are modelled on ISO 12647-2:2013. The others are our choice.
# Grey's is about what the largest spread does to a 50 % grey, so that neither is the stricter.
_DEFAULTS = {
    "delta_e": 5.0,
    "delta_e_2000": 3.5,
    "spread": 5.0,
    "grey": 4.0,
    "grey_lightness": 4.0,
    "trapping": 10.0,
    "paper": 3.0,
    "hardness": 0.12,
    "inverse_n": 0.12,
}

_LEAST_REFLECTANCE_CHANGE = 0.004

# Coated and uncoated: the TVI curve, and the solid's density above the paper's.
_PRINTS = (("A", 1.3), ("C", 0.85))
_PALEST = 0.2
_FALLING_U = np.linspace(1, -2, 121)
_ALMOST_SOLID = 98.5
"""u runs off without bound as a tint fills in, so no limit on it goes with TVI past this tone."""
_WHOLE_RANGE_OF_U = 6.0
_MARGIN = 1.1
"""Hardness and u are fitted in all bands, but are foreseen here from one."""


def apparent_tone(area: ArrayLike, inverse_n: ArrayLike, solid_density: ArrayLike) -> Floats:
    """Return the Murray-Davies tone of a Yule-Nielsen tint, in percent as its area is.

    The solid's density is relative to the paper.
    """
    share, solid = np.divide(area, 100), 10.0 ** np.negative(solid_density)
    u = np.where(np.abs(inverse_n) < 1e-6, 1e-6, inverse_n)
    return np.asarray(100 * (1 - (1 - share + share * solid**u) ** (1 / u)) / (1 - solid))


def usual_density_limit(density: float) -> float:
    """0.1, or more above a density of 1.8, where so little light returns that noise would count."""
    return max(0.1, round(math.log10(1 + _LEAST_REFLECTANCE_CHANGE * 10 ** min(density, 4)), 2))


class Print(NamedTuple):
    """How a tint prints: its TVI, and its solid's density above the paper's."""

    tvi: float
    density: float

    @classmethod
    def on_paper(cls, tvi: float, density: float, paper_lightness: float) -> "Print":
        return cls(tvi, density + 3 * math.log10(max(paper_lightness + 16, 16) / 116))


@dataclass(frozen=True)
class Tolerances:
    settings: ToleranceSettings
    basis: Basis

    def limit(
        self,
        metric: str,
        ink: str | None = None,
        tone: float = 100.0,
        aim: float = 0.0,
        own: Print | None = None,
    ) -> float:
        """Return the ink's own limit, else the job's, else the default.

        The default for density depends on the aim. Those for hardness and u are wider where the
        job's `own` print is so pale, or gains so much, that they swing more than on offset papers.
        """
        if (stated := self.stated(metric, ink, tone)) is not None:
            return stated
        if metric == "density":
            return usual_density_limit(aim)
        return self._default(metric, ink, tone, own)

    def stated(self, metric: str, ink: str | None = None, tone: float = 100.0) -> float | None:
        """Return the job's own limit. One given by tone holds for the tones nearest to it."""
        metric = "grey" if metric == "grey_lightness" else metric
        of_ink = None if ink is None else self.settings.inks.get(ink)
        value = getattr(of_ink, metric, None) or getattr(self.settings, metric)
        if isinstance(value, dict):
            return float(value[min(value, key=lambda stated: abs(stated - tone))])
        return None if value is None else float(value)

    def _default(self, metric: str, ink: str | None, tone: float, own: Print | None) -> float:
        if metric in ("tvi", "sctv"):
            return 4.0 if 30 <= tone <= 60 else 3.0
        if metric == "delta_e" and self.basis == "ok_sheet" and ink != "Y":
            return 4.0
        if metric in ("hardness", "inverse_n") and 0 < tone < 100:
            implied = _implied(metric, tone, self.limit("tvi", ink, tone), own)
            return max(_DEFAULTS[metric], round(implied, 2))
        return _DEFAULTS[metric]


def _implied(metric: str, tone: float, tvi_limit: float, own: Print | None) -> float:
    """How far hardness or u moves when a tint gains as much as its TVI tolerance allows."""
    if metric == "inverse_n" and tone + curve_tvi("C", tone) + tvi_limit > _ALMOST_SOLID:
        return _WHOLE_RANGE_OF_U
    prints = [Print(curve_tvi(curve, tone), density) for curve, density in _PRINTS]
    if own and math.isfinite(sum(own)):
        prints.append(Print(own.tvi, max(own.density, _PALEST)))
    changes = []
    for tvi, density in prints:
        if metric == "hardness":
            changes.append(tvi_limit / (float(apparent_tone(tone, 0, density)) - tone))
        else:
            on_aim, tones = tone + tvi, apparent_tone(tone, _FALLING_U, density)
            u_on_aim, u_at_limit = np.interp([on_aim, on_aim + tvi_limit], tones, _FALLING_U)
            changes.append(float(u_on_aim - u_at_limit))
    return _MARGIN * max(changes)
