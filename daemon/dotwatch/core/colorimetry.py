"""CIELAB and colour differences on NumPy arrays, with the coordinates along the last axis."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dotwatch.core.bands import FIT_RANGE_NM, STEP_NM, Floats
from dotwatch.core.weights import Weights

KNEE = 6 / 29
# Vx = L* + 116·a*/500, Vy = L* and Vz = L* - 116·b*/200.
_LAB_TO_LIGHTNESSES = np.array([[1, 1, 1], [116 / 500, 0, 0], [0, 0, -116 / 200]])
LIGHTNESSES_TO_LAB = np.array([[0, 500 / 116, 0], [1, -500 / 116, 200 / 116], [0, 0, -200 / 116]])

Coordinates = tuple[Any, Any, Any]
"""L*, a* and b*, each a number or an array."""


def spectra_to_lab(weights: Weights, reflectance: ArrayLike) -> Floats:
    """Return the absolute CIELAB, D50 and 2°, of spectra on the weights' bands."""
    return xyz_to_lab(np.asarray(reflectance) @ weights.xyz.T)


def xyz_to_lab(relative_xyz: ArrayLike) -> Floats:
    """Return the CIELAB of X/Xn, Y/Yn and Z/Zn."""
    ratio = np.asarray(relative_xyz, dtype=float)
    f = np.where(ratio > KNEE**3, np.cbrt(ratio), ratio / (3 * KNEE**2) + 4 / 29)
    return np.asarray((116 * f - 16) @ LIGHTNESSES_TO_LAB)


def bent_to(weights: Weights, spectrum: Floats, aim: ArrayLike) -> Floats:
    """Scale a spectrum smoothly, in its blue, green and red parts, to have the aim's colour."""
    wavelength_nm = FIT_RANGE_NM[0] + STEP_NM * (np.arange(len(spectrum)) - weights.fit.start)
    shapes = np.array([np.interp(wavelength_nm, (450, 540, 610), row) for row in np.eye(3)])
    wanted = np.maximum(lab_to_xyz(aim), 1e-3)
    for _ in range(12):
        spectrum = spectrum.clip(0.004, 1.2)
        xyz = weights.xyz @ spectrum
        if abs(miss := np.log(wanted / xyz)).max() < 1e-5:
            break
        slopes = (weights.xyz * spectrum) @ shapes.T / xyz[:, None]
        spectrum = spectrum * np.exp(np.linalg.solve(slopes, miss).clip(-1, 1) @ shapes)
    return spectrum


def lab_to_lightnesses(lab: ArrayLike) -> Floats:
    """Return X, Y and Z each on the scale of L*: ISO 20654's Vx, Vy and Vz."""
    return np.asarray(np.asarray(lab, dtype=float) @ _LAB_TO_LIGHTNESSES)


def lab_to_xyz(lab: ArrayLike) -> Floats:
    """Return X/Xn, Y/Yn and Z/Zn."""
    f = (lab_to_lightnesses(lab) + 16) / 116
    return np.where(f > KNEE, f**3, 3 * KNEE**2 * (f - 4 / 29))


def delta_e(lab: ArrayLike, other: ArrayLike) -> Floats:
    """Return ΔE*ab."""
    # Several times faster than np.linalg.norm on small arrays.
    apart = np.subtract(lab, other)
    return np.asarray(np.sqrt(np.einsum("...i,...i", apart, apart)))


def tone_distance(lab: ArrayLike, paper_lab: ArrayLike) -> Floats:
    """Return the distance from the paper in Vx, Vy and Vz. SCTV is a tint's over its solid's."""
    return delta_e(lab_to_lightnesses(lab), lab_to_lightnesses(paper_lab))


def delta_e_2000(lab: ArrayLike, other: ArrayLike) -> Floats:
    """Return CIEDE2000, as set out by Sharma, Wu and Dalal (2005)."""
    return np.asarray(ciede2000(_coordinates(lab), _coordinates(other)))


def _coordinates(lab: ArrayLike) -> Coordinates:
    colour = np.asarray(lab, dtype=float)
    return colour[..., 0], colour[..., 1], colour[..., 2]


# What follows has no branch, so that it serves both arrays and the compiled stages' numbers.


def hue_difference(lab: Coordinates, aim: Coordinates) -> Any:
    """ΔH*ab, positive where the hue lies anticlockwise from the aim's."""
    return _hue_distance(_chroma_and_hue(aim, 1.0), _chroma_and_hue(lab, 1.0))


def ciede2000(first: Coordinates, second: Coordinates) -> Any:
    plain_chroma = (np.hypot(first[1], first[2]) + np.hypot(second[1], second[2])) / 2
    stretch = 1.5 - _chromaticness(plain_chroma) / 2
    (c1, h1), (c2, h2) = _chroma_and_hue(first, stretch), _chroma_and_hue(second, stretch)

    chroma = (c1 + c2) / 2
    hue = (c1 * c2 == 0) * (h1 + h2) + (c1 * c2 != 0) * ((h1 + _hue_turn(h1, h2) / 2) % 360)
    from_mid_grey = ((first[0] + second[0]) / 2 - 50) ** 2
    hue_weight = (
        1
        - 0.17 * np.cos(np.radians(hue - 30))
        + 0.24 * np.cos(np.radians(2 * hue))
        + 0.32 * np.cos(np.radians(3 * hue + 6))
        - 0.20 * np.cos(np.radians(4 * hue - 63))
    )
    rotation = np.radians(60 * np.exp(-(((hue - 275) / 25) ** 2)))

    dl = (second[0] - first[0]) / (1 + 0.015 * from_mid_grey / np.sqrt(20 + from_mid_grey))
    dc = (c2 - c1) / (1 + 0.045 * chroma)
    dh = _hue_distance((c1, h1), (c2, h2)) / (1 + 0.015 * chroma * hue_weight)
    blue_term = -2 * _chromaticness(chroma) * np.sin(rotation) * dc * dh
    return np.sqrt(dl**2 + dc**2 + dh**2 + blue_term)


def _chroma_and_hue(lab: Coordinates, stretch: Any) -> tuple[Any, Any]:
    a, b = lab[1] * stretch, lab[2]
    return np.hypot(a, b), np.degrees(np.arctan2(b, a)) % 360


def _chromaticness(chroma: Any) -> Any:
    seventh = chroma**7
    return np.sqrt(seventh / (seventh + 25.0**7))


def _hue_turn(start: Any, end: Any) -> Any:
    """The shorter way round, in degrees."""
    turn = end - start
    return turn - (abs(turn) > 180) * np.copysign(360.0, turn)


def _hue_distance(start: tuple[Any, Any], end: tuple[Any, Any]) -> Any:
    half_turn = np.radians(_hue_turn(start[1], end[1])) / 2
    return 2 * np.sqrt(start[0] * end[0]) * np.sin(half_turn)


FORMULAE = hue_difference, ciede2000, _chroma_and_hue, _chromaticness, _hue_turn, _hue_distance
