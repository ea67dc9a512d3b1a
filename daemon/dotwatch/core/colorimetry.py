"""CIELAB and colour differences on NumPy arrays, with the coordinates along the last axis."""

import numpy as np
from numpy.typing import ArrayLike

from dotwatch.core.bands import Floats
from dotwatch.core.weights import Weights

_KNEE = 6 / 29


def spectra_to_lab(weights: Weights, reflectance: ArrayLike) -> Floats:
    """Return the absolute CIELAB, D50 and 2°, of spectra on the weights' bands."""
    return xyz_to_lab(np.asarray(reflectance) @ weights.xyz.T)


def xyz_to_lab(relative_xyz: ArrayLike) -> Floats:
    """Return the CIELAB of X/Xn, Y/Yn and Z/Zn."""
    ratio = np.asarray(relative_xyz, dtype=float)
    f = np.where(ratio > _KNEE**3, np.cbrt(ratio), ratio / (3 * _KNEE**2) + 4 / 29)
    fx, fy, fz = np.moveaxis(f, -1, 0)
    return np.stack([116 * fy - 16, 500 * (fx - fy), 200 * (fy - fz)], axis=-1)


def lab_to_lightnesses(lab: ArrayLike) -> Floats:
    """Return X, Y and Z each on the scale of L*: ISO 20654's Vx, Vy and Vz."""
    lightness, a, b = np.moveaxis(np.asarray(lab, dtype=float), -1, 0)
    return np.stack([lightness + 116 * a / 500, lightness, lightness - 116 * b / 200], axis=-1)


def lab_to_xyz(lab: ArrayLike) -> Floats:
    """Return X/Xn, Y/Yn and Z/Zn."""
    f = (lab_to_lightnesses(lab) + 16) / 116
    return np.where(f > _KNEE, f**3, 3 * _KNEE**2 * (f - 4 / 29))


def delta_e(lab: ArrayLike, other: ArrayLike) -> Floats:
    """Return ΔE*ab."""
    return np.asarray(np.linalg.norm(np.subtract(lab, other), axis=-1))


def delta_h(lab: ArrayLike, aim: ArrayLike) -> Floats:
    """Return ΔH*ab, positive where the hue lies anticlockwise from the aim's."""
    colour, aimed = _chroma_and_hue(lab), _chroma_and_hue(aim)
    return _hue_difference(aimed, colour)


def delta_e_2000(lab: ArrayLike, other: ArrayLike) -> Floats:
    """Return CIEDE2000, as set out by Sharma, Wu and Dalal (2005)."""
    first, second = np.asarray(lab, dtype=float), np.asarray(other, dtype=float)
    plain_chroma = (_chroma_and_hue(first)[0] + _chroma_and_hue(second)[0]) / 2
    stretch = 1.5 - _chromaticness(plain_chroma) / 2
    (c1, h1), (c2, h2) = _chroma_and_hue(first, stretch), _chroma_and_hue(second, stretch)

    chroma = (c1 + c2) / 2
    hue = np.where(c1 * c2 == 0, h1 + h2, (h1 + _hue_turn(h1, h2) / 2) % 360)
    from_mid_grey = ((first[..., 0] + second[..., 0]) / 2 - 50) ** 2
    hue_weight = 1 + sum(
        factor * np.cos(np.radians(order * hue + shift))
        for factor, order, shift in ((-0.17, 1, -30), (0.24, 2, 0), (0.32, 3, 6), (-0.2, 4, -63))
    )
    rotation = np.radians(60 * np.exp(-(((hue - 275) / 25) ** 2)))

    dl = (second[..., 0] - first[..., 0]) / (
        1 + 0.015 * from_mid_grey / np.sqrt(20 + from_mid_grey)
    )
    dc = (c2 - c1) / (1 + 0.045 * chroma)
    dh = _hue_difference((c1, h1), (c2, h2)) / (1 + 0.015 * chroma * hue_weight)
    blue_term = -2 * _chromaticness(chroma) * np.sin(rotation) * dc * dh
    return np.asarray(np.sqrt(dl**2 + dc**2 + dh**2 + blue_term))


def _chroma_and_hue(lab: ArrayLike, stretch: Floats | float = 1.0) -> tuple[Floats, Floats]:
    _, a, b = np.moveaxis(np.asarray(lab, dtype=float), -1, 0)
    return np.hypot(a * stretch, b), np.degrees(np.arctan2(b, a * stretch)) % 360


def _chromaticness(chroma: Floats) -> Floats:
    return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))


def _hue_turn(start: Floats, end: Floats) -> Floats:
    """The shorter way round, in degrees."""
    turn = end - start
    return np.where(abs(turn) > 180, turn - np.copysign(360, turn), turn)


def _hue_difference(start: tuple[Floats, Floats], end: tuple[Floats, Floats]) -> Floats:
    half_turn = np.radians(_hue_turn(start[1], end[1])) / 2
    return np.asarray(2 * np.sqrt(start[0] * end[0]) * np.sin(half_turn))
