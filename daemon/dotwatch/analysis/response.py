"""An ink's tone response: the tone value that prints for each nominal tone."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.measure.ramps.steps import Steps
from dotwatch.models.curves import HermiteCurve, TooFewSteps

Metric = Literal["tvi", "colorimetric_tvi", "sctv", "hermite"]
ToneCurve = Callable[[Floats], Floats]
"""From nominal tones to tone values, both in percent."""

METRIC_NAMES: dict[Metric, str] = {
    "tvi": "TVI",
    "colorimetric_tvi": "Colorimetric TVI",
    "sctv": "SCTV",
    "hermite": "Hermite curve",
}

FINE_TONES = np.linspace(0, 100, 2001)


@dataclass(frozen=True, eq=False)
class Response:
    tones: Floats
    """The measured tints, rising, without paper and solid."""
    values: Floats
    smooth: ToneCurve | None = None
    """A model's curve, which then stands for the values in between."""

    def curve(self, tones: Floats) -> Floats:
        """Interpolate so that the response rises all the way from 0 to 100."""
        if self.smooth is None:
            return _rising_through(self.tones, self.values, tones)
        return _rising_through(FINE_TONES, self.smooth(FINE_TONES), tones)


def response_of(ramp: Steps, metric: Metric) -> Response | None:
    """Return None if the ramp lacks the figure."""
    if metric == "hermite":
        return _hermite_response(ramp)
    values = getattr(ramp.figures, metric) + (0 if metric == "sctv" else ramp.tones)
    known = np.isfinite(values)
    return Response(ramp.tones[known], values[known]) if known.any() else None


def _hermite_response(ramp: Steps) -> Response | None:
    if np.isnan(ramp.paper_lab).any():
        return None
    try:
        curve = HermiteCurve.fit(ramp.paper_lab, ramp.solid_lab, ramp.tones, ramp.figures.lab)
    except TooFewSteps:
        return None
    if np.isnan(curve.bow).all():
        return None
    # All three curves count, each by its range. Magenta changes Y and Z about equally, so
    # picking the strongest alone would flip from one sheet to the next.
    way = curve.solid - curve.paper

    def share_of_the_way(tones: Floats) -> Floats:
        return np.asarray(100 * (curve.lightnesses(tones) - curve.paper) @ way / (way @ way))

    return Response(ramp.tones, share_of_the_way(ramp.tones), share_of_the_way)


def _rising_through(tones: Floats, values: Floats, wanted: Floats) -> Floats:
    """Pool steps that fall back into one, then join the rest by cubics that never overshoot."""
    # SciPy takes longer to load than a file takes to analyse, and only a reference needs it.
    from scipy.interpolate import PchipInterpolator
    from scipy.optimize import isotonic_regression

    levels, pool = np.unique(isotonic_regression(values).x, return_inverse=True)
    centres = np.bincount(pool, tones) / np.bincount(pool)
    inside = (levels > 0) & (levels < 100) & (centres > 0) & (centres < 100)
    joined = PchipInterpolator([0, *centres[inside], 100], [0, *levels[inside], 100])
    return np.asarray(joined(wanted))
