"""Least-squares fits of the spectral models, for a tint in each lane.

A lane stops moving once it has settled, so a tint's result never depends on its neighbours.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dotwatch.core import equations
from dotwatch.core.lanes import Lanes, Mask, any_lane, clip, inlined, lanes, load, where

Block = NDArray[np.float32]
"""Spectra with a row for each band and a column for each lane."""

LOWEST_U, HIGHEST_U = -2.0, 4.0
LOWEST_AREA, HIGHEST_AREA = 0.001, 0.999

_MOST_STEPS = 60
_SETTLED_U = 5e-4
_SETTLED_AREA = 1e-4
_SETTLED_INCREASE = 2e-5
_LONGEST_U_STEP = 1.0
_LONGEST_AREA_STEP = 0.2


class Tints(NamedTuple):
    """A tint for each lane, with its own paper and solid."""

    tint: Block
    paper: Block
    solid: Block
    log_solid: Block
    fit_start: int
    fit_stop: int


class _Search(NamedTuple):
    """A search for one parameter: where it is, what brackets it, and where it came from."""

    value: Lanes
    low: Lanes
    high: Lanes
    last_value: Lanes
    last_gradient: Lanes
    moving: Mask


@inlined
def _begin(start: Lanes, low: Lanes, high: Lanes) -> _Search:
    value = clip(start, low, high)
    return _Search(value, low, high, value, lanes(np.nan), value >= low)


@inlined
def _advance(search: _Search, gradient: Lanes, curvature: Lanes, settled: float) -> _Search:
    """Take a Gauss-Newton step at first, then secant steps, and bisect where they overshoot."""
    value = search.value
    low = where(gradient < 0, value, search.low)
    high = where(gradient > 0, value, search.high)
    secant = (gradient - search.last_gradient) / (value - search.last_value)
    step = -gradient / where(secant > 0, secant, curvature)
    target = clip(value + clip(step, -_LONGEST_U_STEP, _LONGEST_U_STEP), low, high)
    been_there = abs(target - search.last_value) < settled
    overshot = been_there & (abs(target - value) > settled)
    target = where(search.moving, where(overshot, (low + high) * 0.5, target), value)
    # What a secant step leaves undone goes with the product of the last two steps.
    stride, last_stride = abs(target - value), abs(value - search.last_value)
    converged = (secant > 0) & (stride < 10 * settled) & (stride * last_stride < settled / 5)
    moving = search.moving & (stride > settled) & ~converged
    return _Search(target, low, high, value, gradient, moving)


@inlined
def fit_inverse_n(tints: Tints, tone: Lanes, hardness: Lanes) -> Lanes:
    """Fit Yule-Nielsen's u at the nominal tone. NaN where it leaves its range."""
    # Hardness and u agree at 0 and at 1, and u sags a little in between.
    start = clip(hardness * (0.6 + 0.4 * clip(hardness, 0.0, 1.0)), -1.0, 2.0)
    start = where(start > LOWEST_U, start, 0.5)
    # A step on every fourth band costs little, and saves a step on all of them.
    gradient, curvature = _slopes_in_u(tints, tone, start, 4)
    start = where(curvature > 0, start - clip(gradient / curvature, -0.5, 0.5), start)
    search = _begin(start, lanes(LOWEST_U), lanes(HIGHEST_U))
    for _ in range(_MOST_STEPS):
        gradient, curvature = _slopes_in_u(tints, tone, search.value, 1)
        search = _advance(search, gradient, curvature, _SETTLED_U)
        if not any_lane(search.moving):
            break
    return where(~search.moving & _within_range(search.value), search.value, np.nan)


@inlined
def _slopes_in_u(tints: Tints, tone: Lanes, u: Lanes, stride: int) -> tuple[Lanes, Lanes]:
    """Return the gradient of the squared error, and Gauss-Newton's curvature."""
    gradient = curvature = lanes(0.0)
    for band in range(tints.fit_start + stride // 2, tints.fit_stop, stride):
        paper = load(tints.paper, band)
        share, by_u, _ = equations.yule_nielsen(load(tints.log_solid, band), tone, u)
        slope = paper * by_u
        gradient += (paper * share - load(tints.tint, band)) * slope
        curvature += slope * slope
    return gradient, curvature


@inlined
def fit_dot_area_increase(tints: Tints, tone: Lanes, hardness: Lanes) -> Lanes:
    """Fit the dot spread model, between no spread and a dot that covers the paper."""
    softness = where(hardness < 1, 1 - hardness, 0.0)
    start = (1 - tone) * softness * (tone + (1 - tone) * softness * softness)
    search = _begin(start, lanes(0.0), 1 - tone)
    for _ in range(_MOST_STEPS):
        gradient = curvature = lanes(0.0)
        for band in range(tints.fit_start, tints.fit_stop):
            paper = load(tints.paper, band)
            share, by_g = equations.dot_spread(load(tints.log_solid, band), tone, search.value)
            slope = paper * by_g
            gradient += (paper * share - load(tints.tint, band)) * slope
            curvature += slope * slope
        search = _advance(search, gradient, curvature, _SETTLED_INCREASE)
        if not any_lane(search.moving):
            break
    return where(search.moving, np.nan, search.value)


@inlined
def fit_area_and_inverse_n(
    tints: Tints, tone: Lanes, u: Lanes, wanted: Mask
) -> tuple[Lanes, Lanes]:
    """Fit Yule-Nielsen's area and u together, by Gauss-Newton steps halved until they help."""
    best_area, best_u = clip(tone, LOWEST_AREA, HIGHEST_AREA), where(u > LOWEST_U, u, 0.5)
    area_step = u_step = lanes(0.0)
    least_error = lanes(np.inf)
    moving = wanted
    for _ in range(_MOST_STEPS):
        area = clip(best_area + area_step, LOWEST_AREA, HIGHEST_AREA)
        u = clip(best_u + u_step, LOWEST_U, HIGHEST_U)
        error, next_area_step, next_u_step = _joint_step(tints, area, u)
        # The margin is single precision's rounding, which must not pass for a worse fit.
        better = moving & (error < least_error * 1.001 + 1e-11)
        pinned = better & (abs(area - best_area) + abs(u - best_u) <= 0) & (least_error < np.inf)
        best_area, best_u = where(better, area, best_area), where(better, u, best_u)
        least_error = where(better, error, least_error)
        area_step = where(better, next_area_step, area_step * 0.5)
        u_step = where(better, next_u_step, u_step * 0.5)
        moving = moving & ~pinned & ((abs(area_step) > _SETTLED_AREA) | (abs(u_step) > _SETTLED_U))
        area_step, u_step = where(moving, area_step, 0.0), where(moving, u_step, 0.0)
        if not any_lane(moving):
            break
    inside = _within_range(best_u) & (best_area > LOWEST_AREA) & (best_area < HIGHEST_AREA)
    found = wanted & ~moving & inside
    return where(found, best_area, np.nan), where(found, best_u, np.nan)


@inlined
def _joint_step(tints: Tints, area: Lanes, u: Lanes) -> equations.Triple:
    """Return the squared error at a point, and the step in area and in u from there."""
    error = aa = au = uu = a_pull = u_pull = lanes(0.0)
    for band in range(tints.fit_start, tints.fit_stop):
        paper = load(tints.paper, band)
        share, by_u, by_area = equations.yule_nielsen(load(tints.log_solid, band), area, u)
        residual = load(tints.tint, band) - paper * share
        by_u, by_area = paper * by_u, paper * by_area
        error += residual * residual
        aa += by_area * by_area
        au += by_area * by_u
        uu += by_u * by_u
        a_pull += by_area * residual
        u_pull += by_u * residual
    determinant = aa * uu - au * au
    area_step = (uu * a_pull - au * u_pull) / determinant
    u_step = (aa * u_pull - au * a_pull) / determinant
    length = abs(area_step) * (1 / _LONGEST_AREA_STEP) + abs(u_step) * (1 / _LONGEST_U_STEP)
    shortening = where(length > 1, 1 / length, 1.0)
    return error, area_step * shortening, u_step * shortening


@inlined
def _within_range(u: Lanes) -> Mask:
    return (u > LOWEST_U + _SETTLED_U) & (u < HIGHEST_U - _SETTLED_U)
