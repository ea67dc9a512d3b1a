"""How well each model fits a sheet's tints, and how well it predicts tints left out of the fit."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from msgspec import Struct

from dotwatch import models
from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import delta_e, spectra_to_lab
from dotwatch.measure.ramps.steps import RampSpectra, Steps
from dotwatch.models.curves import TooFewSteps

JUDGED_TONES = (10, 90)

MODEL_NAMES = {
    "murray_davies": "Murray-Davies",
    "hardness": "Hardness",
    "yule_nielsen": "Yule-Nielsen",
    "dot_spread": "Dot spread",
    "area": "Area and u",
    "tvi_curve": "TVI curve",
    "hardness_line": "Hardness line",
    "dot_spread_curve": "Dot spread curve",
    "hermite": "Hermite curves",
    "arney_engeldrum_zeng": "Arney-Engeldrum-Zeng",
    "arney_yamaguchi": "Arney-Yamaguchi",
}


class ErrorSummary(Struct, frozen=True):
    mean: float
    largest: float
    tints: int


class ModelError(Struct, frozen=True):
    """ΔE*ab over the tints of every ink but black, from 10 % to 90 %."""

    model: str
    fitted: ErrorSummary | None
    left_out: ErrorSummary | None


@dataclass(frozen=True, eq=False)
class _Trial:
    """Some of a ramp's tints to learn from, and some tones to predict."""

    ramp: Steps
    kept: np.ndarray
    tones: Floats

    def between(self, figure: str) -> Floats:
        """Join the kept tints' own figures by straight lines."""
        values = getattr(self.ramp.figures, figure) - (self.ramp.tones if figure == "area" else 0)
        known = self.kept & np.isfinite(values)
        if not known.any():
            raise TooFewSteps(figure)
        tones, values = self.ramp.tones[known], values[known]
        if figure in ("tvi", "dot_area_increase", "area"):  # each is 0 at both ends
            tones, values = np.r_[0, tones, 100], np.r_[0, values, 0]
        # A tint whose own fit failed is not judged.
        own = np.isin(self.tones, self.ramp.tones[self.kept & ~known])
        return np.where(own, np.nan, np.interp(self.tones, tones, values))

    def along(self, curve: type[models.GainCurve | models.HardnessLine], figure: str) -> Floats:
        values = getattr(self.ramp.figures, figure)
        return curve.fit(self.ramp.tones[self.kept], values[self.kept]).at(self.tones)

    def predicted_lab(self, model: str) -> Floats:
        ramp = self.ramp
        if model == "hermite":
            tints = ramp.tones[self.kept], ramp.figures.lab[self.kept]
            return models.HermiteCurve.fit(ramp.paper_lab, ramp.solid_lab, *tints).lab(self.tones)
        if ramp.spectra is None:
            return np.full((len(self.tones), 3), np.nan)
        lab = partial(spectra_to_lab, ramp.spectra.weights)
        if not model.startswith("hardness"):
            return lab(self._spectra(model, ramp.spectra))
        on_line = model == "hardness_line"
        hardness = self.along(models.HardnessLine, "hardness") if on_line else self.between(model)
        given = ramp.spectra.paper, ramp.spectra.solid, self.tones
        film, hard_dot = lab(models.beers_law(*given)), lab(models.murray_davies(*given))
        return film + hardness[:, None] * (hard_dot - film)

    def _spectra(self, model: str, spectra: RampSpectra) -> Floats:
        ends, tones = (spectra.paper, spectra.solid), self.tones
        match model:
            case "murray_davies":
                return models.murray_davies(*ends, tones + self.between("tvi"))
            case "tvi_curve":
                return models.murray_davies(*ends, tones + self.along(models.GainCurve, "tvi"))
            case "yule_nielsen":
                return models.yule_nielsen(*ends, tones, self.between("inverse_n"))
            case "area":
                area = np.clip(tones + self.between("area"), 0, 100)
                return models.yule_nielsen(*ends, area, self.between("area_inverse_n"))
            case "dot_spread":
                return models.dot_spread(*ends, tones, self.between("dot_area_increase"))
            case "dot_spread_curve":
                increase = self.along(models.GainCurve, "dot_area_increase")
                return models.dot_spread(*ends, tones, np.clip(increase, 0, 100))
        forwards, backwards = _ARNEY[model]
        bands = spectra.weights.fit
        known = self.ramp.tones[self.kept], spectra.tints[self.kept, bands]
        fit = backwards(spectra.paper[bands], spectra.solid[bands], *known)
        return forwards(*ends, tones, **fit.parameters).mean


_ARNEY: dict[str, tuple[Callable[..., models.Halftone], Callable[..., models.ArneyFit]]] = {
    "arney_engeldrum_zeng": (models.arney_engeldrum_zeng, models.fit_arney_engeldrum_zeng),
    "arney_yamaguchi": (models.arney_yamaguchi, models.fit_arney_yamaguchi),
}


def model_errors(ramps: Iterable[Steps]) -> list[ModelError]:
    """Judge each model on all the tints, then on each half after fitting it to the other half."""
    coloured = [ramp for ramp in ramps if ramp.ink != "K" and np.isfinite(ramp.paper_lab).all()]
    found = []
    for model in MODEL_NAMES:
        fitted, left_out = [], []
        for ramp in coloured:
            odd = np.arange(len(ramp.tones)) % 2 == 1
            fitted += _errors(model, ramp, odd | ~odd, odd | ~odd)
            left_out += _errors(model, ramp, odd, ~odd) + _errors(model, ramp, ~odd, odd)
        if fitted:
            found.append(ModelError(model, _summary(fitted), _summary(left_out)))
    return found


def _errors(model: str, ramp: Steps, kept: np.ndarray, judged: np.ndarray) -> list[float]:
    judged = judged & (ramp.tones >= JUDGED_TONES[0]) & (ramp.tones <= JUDGED_TONES[1])
    try:
        predicted = _Trial(ramp, kept, ramp.tones[judged]).predicted_lab(model)
    except TooFewSteps:
        return []
    errors = delta_e(predicted, ramp.figures.lab[judged])
    return list(errors[np.isfinite(errors)].tolist())


def _summary(errors: list[float]) -> ErrorSummary | None:
    if not errors:
        return None
    return ErrorSummary(round(sum(errors) / len(errors), 3), round(max(errors), 3), len(errors))
