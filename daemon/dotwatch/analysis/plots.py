"""The report's plots. Each function draws one panel."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from dotwatch import models
from dotwatch.analysis.correction import CURVE_TONES, plate_curve
from dotwatch.analysis.model_errors import MODEL_NAMES
from dotwatch.analysis.reference import Comparison
from dotwatch.analysis.response import METRIC_NAMES, Metric
from dotwatch.core.bands import FIT_BANDS, FIT_RANGE_NM, Floats
from dotwatch.core.colorimetry import lab_to_lightnesses, spectra_to_lab
from dotwatch.core.columns import MODELS
from dotwatch.measure.ramps.steps import RampSpectra, Steps
from dotwatch.messages.ramp import RampFigures
from dotwatch.pages.colours import FAINT, OUT_OF_TOLERANCE, TEXT, WITHIN_TOLERANCE, ink_colour

_TONES = np.linspace(0, 100, 201)
_BANDS_NM = np.linspace(*FIT_RANGE_NM, FIT_BANDS)
_LEAST_CHROMA_SPAN = 10.0
_MODEL_STYLES = {
    "murray_davies": (FAINT, "--"),
    "hardness": ("#e8710a", "-"),
    "yule_nielsen": ("#3b6fd4", "-"),
    "dot_spread": ("#8c564b", ":"),
    "area": ("#2e8b57", "-."),
}
_LIGHTNESS_COLOURS = {"Lx": "#c0392b", "Ly": "#2e8b57", "Lz": "#3b6fd4"}
_N_MARKS = {1.0: "1", 0.5: "2", 0.25: "4", 0.0: "∞", -0.5: "−2", -1.0: "−1", 2.0: "0.5"}


def tone_response(panel: Axes, ramp: Steps, compared: Comparison | None) -> None:
    metric: Metric = "tvi" if np.isfinite(ramp.figures.tvi).any() else "colorimetric_tvi"
    tones, increase = ramp.tones, getattr(ramp.figures, metric)
    if compared:
        metric, tones = compared.metric, compared.measured.tones
        increase = compared.measured.values - tones
        aim, limit, out = compared.aim(_TONES) - _TONES, compared.limits(_TONES), compared.outside
        band = aim - limit, aim + limit
        panel.fill_between(_TONES, *band, color=WITHIN_TOLERANCE, zorder=0, label="Tolerance")
        panel.plot(_TONES, aim, color=FAINT, linewidth=1, label="Aim")
        if out.any():
            rings = tones[out], increase[out], 50
            panel.scatter(*rings, "none", edgecolors=OUT_OF_TOLERANCE, label="Out of tolerance")
    panel.plot([0, *tones, 100], [0, *increase, 0], "o-", color=_colour(ramp))
    less_tone = "" if metric.endswith("tvi") else " less the tone"
    _against_tone(panel, ramp.ink, METRIC_NAMES[metric] + less_tone)


def hardness(panel: Axes, ramps: Iterable[Steps], fits: Iterable[RampFigures]) -> None:
    lines = {fit.ink: fit.hardness for fit in fits}
    for ramp in ramps:
        label = f" {ramp.ink}"  # the space keeps a name that starts with _ in the legend
        panel.plot(ramp.tones, ramp.figures.hardness, "o", color=_colour(ramp), label=label)
        if line := lines[ramp.ink]:
            ends = [line.intercept, line.intercept + line.slope]
            panel.plot([0, 100], ends, color=_colour(ramp), linewidth=0.8)
    _limits(panel)
    _against_tone(panel, "Hardness", "Hardness")


def inverse_n(panel: Axes, ramps: Iterable[Steps]) -> None:
    for ramp in ramps:
        panel.plot(ramp.tones, ramp.figures.inverse_n, "o-", color=_colour(ramp), linewidth=0.8)
    _limits(panel)
    _against_tone(panel, "Yule-Nielsen's n", "u = 1/n")
    scale = panel.secondary_yaxis("right")
    scale.set_ticks(list(_N_MARKS), list(_N_MARKS.values()))
    scale.set_ylabel("n")


def chroma_path(panel: Axes, ramp: Steps, spectra: RampSpectra) -> None:
    for model, name, style in (
        (models.murray_davies, "Murray-Davies: a hard dot", "--"),
        (models.beers_law, "Beer's law: a continuous film", ":"),
    ):
        lab = spectra_to_lab(spectra.weights, model(spectra.paper, spectra.solid, _TONES))
        panel.plot(lab[:, 1], lab[:, 2], style, color=TEXT, linewidth=1, label=name)
    measured = np.vstack([ramp.paper_lab, ramp.figures.lab, ramp.solid_lab])
    panel.plot(measured[:, 1], measured[:, 2], "o", color=_colour(ramp))
    # Black hardly moves, and a scale that fitted its path would show only noise.
    centre = measured[:, 1:].mean(axis=0)
    panel.update_datalim([centre - _LEAST_CHROMA_SPAN / 2, centre + _LEAST_CHROMA_SPAN / 2])
    panel.set(title=ramp.ink, xlabel="a*", ylabel="b*")


def mid_tone_spectrum(panel: Axes, ramp: Steps, spectra: RampSpectra) -> None:
    bands = spectra.weights.fit
    ends = spectra.paper[bands], spectra.solid[bands]
    panel.fill_between(_BANDS_NM, *ends, color=_colour(ramp), alpha=0.08, linewidth=0)
    title, measured, made = _mid_tone(ramp, spectra)
    for model, spectrum in zip(MODELS, made, strict=True):
        _model_line(panel, model, _BANDS_NM, spectrum)
    panel.plot(_BANDS_NM, measured, "o", color=TEXT, markersize=1.8, label="Measured")
    panel.set(title=title, xlabel="Wavelength, nm", ylabel="Reflectance")
    panel.set(xlim=FIT_RANGE_NM, ylim=(0, None))


def mid_tone_residuals(panel: Axes, ramp: Steps, spectra: RampSpectra) -> None:
    title, measured, made = _mid_tone(ramp, spectra)
    panel.axhline(0, color=TEXT, linewidth=0.6)
    for model, spectrum in zip(MODELS, made, strict=True):
        _model_line(panel, model, _BANDS_NM, spectrum - measured)
    panel.set(title=title, xlabel="Wavelength, nm", ylabel="Model less measured", xlim=FIT_RANGE_NM)


def model_error(panel: Axes, ramp: Steps) -> None:
    for model, errors in zip(MODELS, ramp.figures.model_delta_e.T, strict=True):
        _model_line(panel, model, ramp.tones, errors, "o" if len(errors) < 4 else "")
    _against_tone(panel, ramp.ink, "ΔE*ab")


def hermite(panel: Axes, ramp: Steps) -> None:
    curve = models.HermiteCurve.fit(ramp.paper_lab, ramp.solid_lab, ramp.tones, ramp.figures.lab)
    measured = lab_to_lightnesses([ramp.paper_lab, *ramp.figures.lab, ramp.solid_lab])
    fitted = curve.lightnesses(_TONES)
    for axis, (name, colour) in enumerate(_LIGHTNESS_COLOURS.items()):
        panel.plot(_TONES, fitted[:, axis], color=colour, linewidth=1, label=name)
        panel.plot([0, *ramp.tones, 100], measured[:, axis], "o", color=colour, markersize=2.2)
    _against_tone(panel, ramp.ink if ramp.single_ink else "C = M = Y", "Lightness")


def correction(panel: Axes, ramp: Steps, compared: Comparison) -> None:
    panel.axhline(0, color=FAINT, linewidth=0.8)
    panel.update_datalim([(0, -1), (0, 1)])  # so that a change of nothing looks like nothing
    panel.plot(CURVE_TONES, plate_curve(compared) - CURVE_TONES, color=_colour(ramp))
    _against_tone(panel, ramp.ink, "Change on the plate")


def _mid_tone(ramp: Steps, spectra: RampSpectra) -> tuple[str, Floats, list[Floats]]:
    """Return a title, the tint nearest to 50 %, and its fit by each of `MODELS`."""
    step, bands = abs(ramp.tones - 50).argmin(), spectra.weights.fit
    tone, fit, ends = ramp.tones[step], ramp.figures, (spectra.paper[bands], spectra.solid[bands])
    made = [
        models.murray_davies(*ends, tone + fit.tvi[step]),
        models.hardness_spectrum(*ends, tone, fit.hardness_spectral[step]),
        models.yule_nielsen(*ends, tone, fit.inverse_n[step]),
        models.dot_spread(*ends, tone, fit.dot_area_increase[step]),
        models.yule_nielsen(*ends, fit.area[step], fit.area_inverse_n[step]),
    ]
    return f"{ramp.ink} at {tone:g} %", spectra.tints[step, bands], made


def _model_line(panel: Axes, model: str, x: Floats, y: Floats, marker: str = "") -> None:
    (colour, dashes), name = _MODEL_STYLES[model], MODEL_NAMES[model]
    panel.plot(x, y, color=colour, linestyle=dashes, marker=marker, linewidth=1, label=name)


def _colour(ramp: Steps) -> str:
    known = np.isfinite(ramp.solid_lab).all()
    return ink_colour(ramp.ink, ramp.solid_lab.tolist() if known else None)


def _limits(panel: Axes) -> None:
    """Mark the hard dot and the continuous film."""
    for level in (0, 1):
        panel.axhline(level, color=FAINT, linewidth=0.8, linestyle="--")


def _against_tone(panel: Axes, title: str, figure: str) -> None:
    panel.set(title=title, xlabel="Tone, %", ylabel=figure, xlim=(-2, 102))
    panel.set_xticks(range(0, 101, 25))
