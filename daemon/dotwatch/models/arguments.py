"""Check a caller's numbers, and line them up so that tones run before bands."""

import numpy as np
from numpy.typing import ArrayLike

from dotwatch.core.bands import Floats
from dotwatch.core.columns import FLOOR
from dotwatch.errors import InputError


def paper_and_solid(paper: ArrayLike, solid: ArrayLike) -> tuple[Floats, Floats]:
    """Return both floored, as the kernel floors them before a logarithm."""
    p, s = np.asarray(paper, dtype=float), np.asarray(solid, dtype=float)
    if p.shape != s.shape or p.ndim > 1:
        raise InputError(
            f"the paper (shape {p.shape}) and the solid (shape {s.shape}) must each be "
            "one reflectance, or one spectrum on the same bands"
        )
    return np.maximum(p, FLOOR), np.maximum(s, FLOOR)


def per_tone(values: ArrayLike, paper: Floats) -> Floats:
    """Give a value for each tone an axis for the bands, if the paper has one."""
    given = np.asarray(values, dtype=float)
    return given[..., None] if paper.ndim else given


def within(name: str, values: ArrayLike, highest: float) -> Floats:
    """NaN passes, so that a fit's missing figure gives a missing prediction."""
    given = np.asarray(values, dtype=float)
    outside = (given < 0) | (given > highest)
    if outside.any():
        raise InputError(f"{name} must lie from 0 to {highest:g}, not {given[outside].flat[0]:g}")
    return given


def share(name: str, percent: ArrayLike) -> Floats:
    return within(name, percent, 100) / 100


def one_for_each_tone(
    name: str, values: ArrayLike, tones: Floats, shape: tuple[int, ...]
) -> Floats:
    given = np.asarray(values, dtype=float)
    if tones.ndim != 1 or given.shape != tones.shape + shape:
        raise InputError(
            f"{name} must have one entry for each in a list of tones: "
            f"shape {(tones.size, *shape)}, not {given.shape}"
        )
    return given
