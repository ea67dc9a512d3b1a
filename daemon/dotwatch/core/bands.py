"""Bring spectra to the 10 nm grid that every figure is defined on."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dotwatch.errors import InputError

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]
Flags = NDArray[np.bool_]

STEP_NM = 10
FIT_RANGE_NM = (400, 700)
FIT_BANDS = (FIT_RANGE_NM[1] - FIT_RANGE_NM[0]) // STEP_NM + 1
WEIGHTED_RANGE_NM = (340, 780)
WIDEST_STEP_NM = 20


def plain(values: ArrayLike, dtype: type = np.float64) -> NDArray[Any]:
    """Return an array that compiled code takes: in one piece, and writable."""
    array: NDArray[Any] = np.ascontiguousarray(values, dtype)
    return array if array.flags.writeable else array.copy()


def to_10nm(wavelength_nm: ArrayLike, reflectance: ArrayLike) -> tuple[Floats, Floats]:
    """Return the wavelengths and spectra (along the last axis) in whole tens of nanometres.

    Finer data is averaged around each band, without the blur of a bandpass, which the weights
    for colour do not allow for. Coarser or offset data is interpolated by cubics.
    """
    given = np.asarray(wavelength_nm, dtype=float)
    spectra = np.asarray(reflectance, dtype=float)
    if given.ndim != 1 or spectra.shape[-1:] != given.shape:
        raise InputError(f"{given.size} wavelengths do not fit spectra of shape {spectra.shape}")
    grid, matrix = _resampling(tuple(given.tolist()))
    if matrix is None:
        return grid, spectra
    with np.errstate(invalid="ignore", over="ignore"):
        # A cubic undershoots beside a steep edge, which must not pass for a negative reading.
        floor = np.minimum(spectra.min(axis=-1, keepdims=True), 0)
        return grid, np.maximum(spectra @ matrix, floor)


@lru_cache(maxsize=32)
def _resampling(wavelength_nm: tuple[float, ...]) -> tuple[Floats, Floats | None]:
    given = np.array(wavelength_nm)
    _check(given)
    first = max(np.ceil(given[0] / STEP_NM) * STEP_NM, WEIGHTED_RANGE_NM[0])
    grid = np.arange(first, min(given[-1], WEIGHTED_RANGE_NM[1]) + 1e-6, STEP_NM)
    grid.flags.writeable = False
    if np.array_equal(grid, given):
        return grid, None
    weigh = _averaged if np.diff(given).max() < STEP_NM - 0.5 else _cubic
    return grid, np.column_stack([weigh(given, centre) for centre in grid])


def _check(given: Floats) -> None:
    steps = np.diff(given)
    if given.size < 2 or not np.isfinite(given).all() or (steps <= 0).any():
        raise InputError("the wavelengths must be numbers in rising order")
    if given[0] > FIT_RANGE_NM[0] or given[-1] < FIT_RANGE_NM[1]:
        raise InputError(
            f"the spectra cover {given[0]:g}-{given[-1]:g} nm, but 400-700 nm is needed"
        )
    if steps.max() > WIDEST_STEP_NM + 0.5:
        gap = steps.argmax()
        raise InputError(
            f"the spectra have no band between {given[gap]:g} and {given[gap + 1]:g} nm; "
            f"steps of at most {WIDEST_STEP_NM} nm are needed"
        )


def _averaged(given: Floats, centre_nm: float) -> Floats:
    """Each point counts for a band as much as the band would in interpolating that point.

    ASTM E2022 makes its 10 nm weights from the 1 nm ones in just this way.
    """
    offset = (given - centre_nm) / STEP_NM
    far = abs(offset)
    inner, outer = (far + 1) * (far - 1) * (far - 2) / 2, (far - 1) * (far - 2) * (3 - far) / 6
    width = np.gradient(given) / STEP_NM
    weights = np.where(far < 1, inner, outer) * (far < 2) * width
    # At the ends and on uneven grids, the least change that still keeps a parabola as it is.
    powers = offset ** np.arange(3)[:, None]
    room = powers * np.maximum(2.5 - far, 0) ** 2 * width
    change = np.linalg.solve(room @ powers.T, [1, 0, 0] - powers @ weights)
    return np.asarray(weights + change @ room)


def _cubic(given: Floats, centre_nm: float) -> Floats:
    """Lagrange's weights for the four bands around a wavelength."""
    start = int(np.clip(np.searchsorted(given, centre_nm) - 2, 0, given.size - 4))
    weights = np.zeros(given.size)
    for band in range(start, start + 4):
        others = np.delete(given[start : start + 4], band - start)
        weights[band] = np.prod((centre_nm - others) / (given[band] - others))
    return weights


def known_mean(values: Floats) -> float:
    """The mean of those that are finite, or NaN if none is."""
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else np.nan


def known_means(group: Rows, values: Floats) -> Floats:
    """`known_mean` for each group. Groups are numbered from 0."""
    known = np.isfinite(values)
    return np.asarray(np.bincount(group, np.where(known, values, 0)) / np.bincount(group, known))
