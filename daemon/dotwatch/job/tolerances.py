"""How far each figure may lie from its aim, or from the OK sheet."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from dotwatch.core.bands import Floats
from dotwatch.settings.job import ToleranceSettings

Basis = Literal["aim", "ok_sheet"]

# Spread and the solids' ΔE are modelled on ISO 12647-2:2013. The others are our choice.
# Grey's is about what the largest spread does to a 50 % grey, so that neither is the stricter.
_DEFAULTS = {
    "density": 0.1,
    "delta_e": 5.0,
    "spread": 5.0,
    "grey": 4.0,
    "trapping": 10.0,
    "paper": 3.0,
    "hardness": 0.12,
    "inverse_n": 0.12,
}

# Hardness and u move most for a point of TVI where the solid is weak, as on uncoated paper.
_WEAK_SOLID_DENSITY = 0.9
_FROM_USUAL_U = np.linspace(0.4, -2, 97)


def apparent_tone(area: ArrayLike, inverse_n: ArrayLike, solid_density: ArrayLike) -> Floats:
    """Return the Murray-Davies tone of a Yule-Nielsen tint, in percent as its area is.

    The solid's density is relative to the paper.
    """
    share, solid = np.divide(area, 100), 10.0 ** np.negative(solid_density)
    u = np.where(np.abs(inverse_n) < 1e-6, 1e-6, inverse_n)
    return np.asarray(100 * (1 - (1 - share + share * solid**u) ** (1 / u)) / (1 - solid))


@dataclass(frozen=True)
class Tolerances:
    settings: ToleranceSettings
    basis: Basis

    def limit(self, metric: str, ink: str | None = None, tone: float = 100.0) -> float:
        """Return the ink's own limit, else the job's, else the default."""
        stated = self.stated(metric, ink, tone)
        return self._default(metric, ink, tone) if stated is None else stated

    def stated(self, metric: str, ink: str | None = None, tone: float = 100.0) -> float | None:
        """Return the job's own limit. One given by tone holds for the tones nearest to it."""
        of_ink = None if ink is None else self.settings.inks.get(ink)
        value = getattr(of_ink, metric, None) or getattr(self.settings, metric)
        if isinstance(value, dict):
            return float(value[min(value, key=lambda stated: abs(stated - tone))])
        return None if value is None else float(value)

    def _default(self, metric: str, ink: str | None, tone: float) -> float:
        if metric in ("tvi", "sctv"):
            return 4.0 if 30 <= tone <= 60 else 3.0
        if metric == "delta_e" and self.basis == "ok_sheet" and ink != "Y":
            return 4.0
        if metric in ("hardness", "inverse_n") and 0 < tone < 100:
            implied = _implied(metric, tone, self.limit("tvi", ink, tone))
            return max(_DEFAULTS[metric], round(implied, 2))
        return _DEFAULTS[metric]


def _implied(metric: str, tone: float, tvi_limit: float) -> float:
    """How far hardness or u moves when a tint gains as much as its TVI tolerance allows."""
    if metric == "hardness":
        return tvi_limit / (float(apparent_tone(tone, 0, _WEAK_SOLID_DENSITY)) - tone)
    tones = apparent_tone(tone, _FROM_USUAL_U, _WEAK_SOLID_DENSITY)
    return float(_FROM_USUAL_U[0] - np.interp(tones[0] + tvi_limit, tones, _FROM_USUAL_U))
