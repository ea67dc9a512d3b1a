"""Arney's two models, backwards."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from dotwatch.core.bands import Floats
from dotwatch.errors import InputError
from dotwatch.models.arguments import one_for_each_tone, paper_and_solid, per_tone, share, within
from dotwatch.models.arney import Halftone, modified_murray_davies, probability_model
from dotwatch.models.curves import TooFewSteps
from dotwatch.models.search import Point, Slices, descend, finish

LEAST_TINTS = 3
LEAST_NOISE = 0.001
"""No reflectance is known better than this, however well a model fits it."""

# Each model has several valleys, so the search starts near every corner.
_STARTS = (0.15, 0.85)


@dataclass(frozen=True)
class ArneyFit:
    parameters: Mapping[str, float]
    """w and v, and k for Arney-Yamaguchi. The model's function takes them as keywords."""
    rms: float
    """The root mean square error, in reflectance."""
    ranges: Mapping[str, tuple[float, float]]
    """For each fitted parameter of Arney-Yamaguchi, the values that fit about as well."""


@dataclass(frozen=True, eq=False)
class Observed:
    """A ramp's reflectances, checked."""

    paper: Floats
    solid: Floats
    area: Floats
    parts: Mapping[str, Floats]
    """By the fields of `Halftone`."""

    @classmethod
    def of(
        cls, paper: ArrayLike, solid: ArrayLike, areas: ArrayLike, **parts: ArrayLike | None
    ) -> Self:
        p, s = paper_and_solid(paper, solid)
        area = share("areas", areas)
        given = {
            name: one_for_each_tone(name, values, area, p.shape)
            for name, values in parts.items()
            if values is not None
        }
        if not all(np.isfinite(values).all() for values in (p, s, area, *given.values())):
            raise InputError("the areas and reflectances must all be numbers")
        if len(set(area.tolist()) - {0, 1}) < LEAST_TINTS:
            raise TooFewSteps(f"the fit needs {LEAST_TINTS} or more tints")
        return cls(p, s, per_tone(area, p), given)


def fit_arney_engeldrum_zeng(
    paper: ArrayLike,
    solid: ArrayLike,
    areas: ArrayLike,
    mean: ArrayLike,
    *,
    dots: ArrayLike | None = None,
    between: ArrayLike | None = None,
) -> ArneyFit:
    """Fit w and v to a ramp. The model cannot tell which is which, so w is the larger."""
    observed = Observed.of(paper, solid, areas, mean=mean, dots=dots, between=between)
    return finish(fitting_arney_engeldrum_zeng(observed))


def fit_arney_yamaguchi(
    paper: ArrayLike,
    solid: ArrayLike,
    areas: ArrayLike,
    mean: ArrayLike,
    *,
    dots: ArrayLike | None = None,
    between: ArrayLike | None = None,
    w: float | None = None,
    v: float | None = None,
    k: float | None = None,
) -> ArneyFit:
    """Fit those of w, v and k that are not given. `mean` alone barely separates the three."""
    observed = Observed.of(paper, solid, areas, mean=mean, dots=dots, between=between)
    fixed = {name: value for name, value in {"w": w, "v": v, "k": k}.items() if value is not None}
    return finish(fitting_arney_yamaguchi(observed, fixed))


def fitting_arney_engeldrum_zeng(observed: Observed) -> Slices[ArneyFit]:
    fit = yield from _fitting(modified_murray_davies, "wv", observed, {})
    v, w = sorted(fit.parameters.values())
    return replace(fit, parameters={"w": w, "v": v}, ranges={})


def fitting_arney_yamaguchi(observed: Observed, fixed: Mapping[str, float]) -> Slices[ArneyFit]:
    for name, value in fixed.items():
        if math.isnan(within(name, value, 1)):
            raise InputError(f"{name} must be a number from 0 to 1")
    return _fitting(probability_model, "wvk", observed, fixed)


def _fitting(
    model: Callable[..., Halftone], names: str, observed: Observed, fixed: Mapping[str, float]
) -> Slices[ArneyFit]:
    free = [name for name in names if name not in fixed]

    def residuals(trials: Floats) -> Floats:
        columns = trials.T.reshape(len(free), len(trials), *(1,) * observed.area.ndim)
        tried = dict(zip(free, columns, strict=True))
        made = model(observed.paper, observed.solid, observed.area, **fixed, **tried)
        # The zero gives a part that no free parameter touches a row for each trial too.
        each_trial = np.zeros((len(trials), *(1,) * observed.area.ndim))
        errors = (getattr(made, name) - seen + each_trial for name, seen in observed.parts.items())
        return np.hstack([error.reshape(len(trials), -1) for error in errors])

    valleys = []
    for start in product(_STARTS, repeat=len(free)):
        valleys.append((yield from descend(residuals, np.array(start))))
        yield
    best = min(valleys, key=lambda valley: valley.error)
    found = {**fixed, **dict(zip(free, best.parameters.tolist(), strict=True))}
    ranges = _ranges(valleys, best, len(observed.area) * len(observed.parts))
    return ArneyFit(
        {name: float(found[name]) for name in names},
        math.sqrt(best.error),
        dict(zip(free, ranges, strict=True)),
    )


def _ranges(valleys: list[Point], best: Point, readings: int) -> list[tuple[float, float]]:
    """Span every valley's floor up to two standard errors above the best fit.

    A spectrum counts as one reading, because a model's errors run alike over its bands.
    """
    freedom = max(readings - len(best.parameters), 1)
    ceiling = best.error + 4 * max(best.error, LEAST_NOISE**2) / freedom
    edges = []
    for valley in valleys:
        if valley.error < ceiling:
            slack = np.linalg.inv(valley.curvature + 1e-12 * np.eye(len(valley.parameters)))
            reach = np.sqrt((ceiling - valley.error) * abs(slack.diagonal()))
            edges += [valley.parameters - reach, valley.parameters + reach]
    inside = np.clip(edges, 0, 1)
    return list(zip(inside.min(axis=0).tolist(), inside.max(axis=0).tolist(), strict=True))
