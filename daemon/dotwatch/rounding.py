"""Figures as they are published: rounded, never -0, and None for what is not a finite number."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def rounded(value: float, decimals: int) -> float | None:
    return round(float(value), decimals) + 0.0 if math.isfinite(value) else None


def rounded_list(values: ArrayLike, decimals: ArrayLike) -> list[Any]:
    """Return lists nested like the array. `decimals` is broadcast against it."""
    scale = np.power(10.0, decimals)
    with np.errstate(over="ignore"):
        near = np.rint(np.multiply(values, scale)) / scale + 0.0
    finite = np.isfinite(near)
    if finite.all():
        return list(near.tolist())
    listed = np.full(near.shape, None)
    listed[finite] = near[finite]
    return list(listed.tolist())
