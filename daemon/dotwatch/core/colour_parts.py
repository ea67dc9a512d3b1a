"""Colorimetry for compiled stages, a colour at a time."""

import math

import numpy as np

from dotwatch.core import colorimetry
from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import KNEE
from dotwatch.core.stages import part

Colour = tuple[float, float, float]

for _formula in colorimetry.FORMULAE:
    part(_formula)


@part
def colour_at(colours: Floats, row: int) -> Colour:
    return colours[row, 0], colours[row, 1], colours[row, 2]


@part
def distance(lab: Colour, other: Colour) -> float:
    """ΔE*ab."""
    return math.sqrt((lab[0] - other[0]) ** 2 + (lab[1] - other[1]) ** 2 + (lab[2] - other[2]) ** 2)


@part
def lab_of(xyz_weights: Floats, spectrum: Floats) -> Colour:
    x = y = z = 0.0
    for band in range(len(spectrum)):
        x += xyz_weights[0, band] * spectrum[band]
        y += xyz_weights[1, band] * spectrum[band]
        z += xyz_weights[2, band] * spectrum[band]
    x, y, z = _compressed(x), _compressed(y), _compressed(z)
    return 116 * y - 16, 500 * (x - y), 200 * (y - z)


@part
def luminance(lightness: float) -> float:
    """Y/Yn."""
    f = (lightness + 16) / 116
    return f**3 if f > KNEE else 3 * KNEE**2 * (f - 4 / 29)


@part
def _compressed(ratio: float) -> float:
    return float(np.cbrt(ratio)) if ratio > KNEE**3 else ratio / (3 * KNEE**2) + 4 / 29
