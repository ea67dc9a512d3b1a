"""Least squares for a few parameters that lie from 0 to 1, in slices that a daemon can pace."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from dotwatch.core.bands import Floats

T = TypeVar("T")
Slices = Generator[None, None, T]
"""Work that pauses every fraction of a millisecond, and returns its result."""

Residuals = Callable[[Floats], Floats]
"""Takes a row of parameters for each trial, and returns a row of residuals for each."""

_NUDGE = 1e-6
_SETTLED = 2e-5
_MOST_STEPS = 80


def finish(slices: Slices[T]) -> T:
    """Do all the work at once."""
    while True:
        try:
            next(slices)
        except StopIteration as done:
            result: T = done.value
            return result


@dataclass(frozen=True, eq=False)
class Point:
    parameters: Floats
    error: float
    """The mean squared residual."""
    gradient: Floats
    curvature: Floats


def descend(residuals: Residuals, start: Floats) -> Slices[Point]:
    """Levenberg-Marquardt, where a parameter that presses against its bound stays there."""
    best, damping = _look(residuals, start), 1e-3
    for _ in range(_MOST_STEPS):
        yield
        at, gradient = best.parameters, best.gradient
        free = ~(((at <= 0) & (gradient > 0)) | ((at >= 1) & (gradient < 0)))
        stiffness = best.curvature * np.outer(free, free)
        stiffness += np.eye(len(at)) * (damping * best.curvature.trace() + 1e-18)
        target = np.clip(at - np.linalg.solve(stiffness, gradient * free), 0, 1)
        if abs(target - at).max(initial=0) < _SETTLED:
            break
        trial = _look(residuals, target)
        best, damping = (trial, damping / 10) if trial.error < best.error else (best, damping * 10)
    return best


def _look(residuals: Residuals, at: Floats) -> Point:
    nudges = np.where(at < 0.5, _NUDGE, -_NUDGE)
    found = residuals(np.vstack([at, at + np.diag(nudges)]))
    here, count = found[0], found.shape[1]
    slopes = (found[1:] - here) / nudges[:, None]
    return Point(at, float(here @ here) / count, slopes @ here / count, slopes @ slopes.T / count)
