"""Fit every per-ramp model to one ramp."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import delta_e, spectra_to_lab
from dotwatch.measure.ramps.steps import RampSpectra, Steps
from dotwatch.messages.ramp import (
    ArneyEngeldrumZengFigures,
    ArneyYamaguchiFigures,
    GainCurveFigures,
    HardnessLineFigures,
    HermiteChannel,
    HermiteFigures,
    RampFigures,
)
from dotwatch.models.arney import Halftone, arney_engeldrum_zeng, arney_yamaguchi
from dotwatch.models.arney_fit import (
    ArneyFit,
    Observed,
    fitting_arney_engeldrum_zeng,
    fitting_arney_yamaguchi,
)
from dotwatch.models.curves import GainCurve, HardnessLine, HermiteCurve, TooFewSteps
from dotwatch.models.search import Slices
from dotwatch.rounding import rounded_list

_FIGURES = (
    "tvi",
    "colorimetric_tvi",
    "dot_area_increase",
    "hardness",
    "hermite",
    "arney_engeldrum_zeng",
    "arney_yamaguchi",
)


def fitting_ramp(steps: Steps, fixed: Mapping[str, float]) -> Slices[RampFigures]:
    """`fixed` holds any of Arney and Yamaguchi's w, v and k that are known."""
    found: dict[str, Any] = {}
    reasons = {}
    for figure in _FIGURES:
        if reason := _why_not(figure, steps):
            reasons[figure] = reason
            continue
        try:
            found[figure] = yield from _fitting(figure, steps, fixed)
        except TooFewSteps:
            reasons[figure] = "too_few_steps"
        yield
    return RampFigures(ink=steps.ink, tones=steps.tones.tolist(), null_reasons=reasons, **found)


def observed_spectra(spectra: RampSpectra, areas: Floats) -> Observed:
    """Cut a ramp's spectra to the bands over which every model is fitted."""
    bands = spectra.weights.fit
    paper, solid = spectra.paper[bands], spectra.solid[bands]
    return Observed.of(paper, solid, areas, mean=spectra.tints[:, bands])


def _why_not(figure: str, steps: Steps) -> str | None:
    if steps.fault:
        return steps.fault.name.lower()
    if figure != "hermite" and not steps.single_ink:
        return "several_inks"
    if steps.spectra is not None:
        return None
    if figure in ("hermite", "colorimetric_tvi"):
        return "no_colour" if np.isnan(steps.paper_lab).any() else None
    # A file's own densities give TVI.
    return None if figure == "tvi" and np.isfinite(steps.figures.tvi).any() else "no_spectra"


def _fitting(figure: str, steps: Steps, fixed: Mapping[str, float]) -> Slices[object]:
    if figure == "hermite":
        return _hermite(steps)
    if steps.spectra is None or not figure.startswith("arney"):
        return _curve(figure, steps)

    observed = observed_spectra(steps.spectra, steps.plate_tones)
    if figure == "arney_engeldrum_zeng":
        fit = yield from fitting_arney_engeldrum_zeng(observed)
        w, v = rounded_list(list(fit.parameters.values()), 4)
        quality = _quality(arney_engeldrum_zeng, fit, {}, steps, steps.spectra)
        return ArneyEngeldrumZengFigures(w_and_v=(w, v), **quality)
    fit = yield from fitting_arney_yamaguchi(observed, fixed)
    w, v, k = rounded_list(list(fit.parameters.values()), 4)
    ranges = {name: (round(low, 4), round(high, 4)) for name, (low, high) in fit.ranges.items()}
    quality = _quality(arney_yamaguchi, fit, fixed, steps, steps.spectra)
    return ArneyYamaguchiFigures(w=w, v=v, k=k, ranges=ranges, **quality)


def _curve(figure: str, steps: Steps) -> GainCurveFigures | HardnessLineFigures:
    values = getattr(steps.figures, figure)
    if figure == "hardness":
        line = HardnessLine.fit(steps.tones, values)
        rms = _rms(line.at(steps.tones) - values)
        return HardnessLineFigures(*rounded_list([line.intercept, line.slope, rms], 4))
    if figure.endswith("tvi"):
        # The kernel measures from the plate's tone, and TVI is stated against the nominal one.
        values = values + steps.plate_tones - steps.tones
    curve = GainCurve.fit(steps.tones, values)
    rms = _rms(curve.at(steps.tones) - values)
    return GainCurveFigures(*rounded_list([curve.gain, curve.lean, curve.bulge, rms], 4))


def _hermite(steps: Steps) -> HermiteFigures:
    curve = HermiteCurve.fit(steps.paper_lab, steps.solid_lab, steps.tones, steps.figures.lab)
    controls = curve.paper, curve.solid, curve.highlight_slope, curve.shadow_slope
    lx, ly, lz = (
        HermiteChannel(*rounded_list(channel, 4))
        for channel in zip(*controls, curve.bow, curve.twist, strict=True)
    )
    errors = delta_e(curve.lab(steps.tones), steps.figures.lab)
    # As in Birkett and Spontelli's table, the two ends count, each with no error.
    return HermiteFigures(lx, ly, lz, *rounded_list([errors.sum() / (len(errors) + 2)], 4))


def _quality(
    model: Callable[..., Halftone],
    fit: ArneyFit,
    fixed: Mapping[str, float],
    steps: Steps,
    spectra: RampSpectra,
) -> dict[str, Any]:
    made = model(spectra.paper, spectra.solid, steps.plate_tones, **fit.parameters).mean
    errors = delta_e(spectra_to_lab(spectra.weights, made), steps.figures.lab)
    fitted = [value for name, value in fit.parameters.items() if name not in fixed]
    return {
        "area_source": "nominal" if np.allclose(steps.plate_tones, steps.tones) else "plate",
        "at_limit": any(round(value, 4) in (0, 1) for value in fitted),
        "rms": round(fit.rms, 5),
        "delta_e": round(float(errors.mean()), 4),
    }


def _rms(errors: Floats) -> float:
    return math.sqrt(np.mean(errors[np.isfinite(errors)] ** 2))
