"""Every tone figure of a group of tints, in compiled code."""

import numpy as np

from dotwatch.core import columns, equations, fits
from dotwatch.core.columns import FLOOR
from dotwatch.core.equations import Triple, between, cielab, distance
from dotwatch.core.fits import Block, Tints
from dotwatch.core.group import Group, add_band, black, put
from dotwatch.core.lanes import Lanes, inlined, lanes, load, log, sqrt, store, where

LEAST_HARDNESS_SPAN = 1.0
"""The ΔE that must lie between a hard dot and a continuous film."""


@inlined
def measure_tints(
    tints: Tints, weights: Block, tone: Lanes, apparent_area: Lanes, group: Group, all_models: bool
) -> None:
    tint = paper = solid = film = black()
    for band in range(len(tints.tint)):
        p, s = load(tints.paper, band), load(tints.solid, band)
        p, s = store(tints.paper, band, where(p > FLOOR, p, FLOOR)), where(s > FLOOR, s, FLOOR)
        log_solid = store(tints.log_solid, band, log(s / p))
        tint = add_band(tint, weights, band, load(tints.tint, band))
        paper = add_band(paper, weights, band, p)
        solid = add_band(solid, weights, band, s)
        film = add_band(film, weights, band, p * equations.beers_law(log_solid, tone))

    lab, hard_dot_lab, film_lab = cielab(tint), cielab(between(paper, solid, tone)), cielab(film)
    distinct = distance(hard_dot_lab, film_lab) >= LEAST_HARDNESS_SPAN
    hardness = where(distinct, equations.hardness(lab, hard_dot_lab, film_lab), np.nan)
    u = fits.fit_inverse_n(tints, tone, hardness)
    put(group, columns.SCTV, 100 * equations.spot_colour_tone_value(tint, paper, solid))
    put(group, columns.HARDNESS, hardness)
    put(group, columns.INVERSE_N, u)
    if not all_models:
        return

    _, solid_a, solid_b = equations.minus(cielab(solid), cielab(paper))
    chroma = sqrt(solid_a * solid_a + solid_b * solid_b)
    increase = fits.fit_dot_area_increase(tints, tone, hardness)
    area, area_u = fits.fit_area_and_inverse_n(tints, tone, u, chroma >= columns.LEAST_CHROMA)
    colorimetric_area = equations.colorimetric_area(tint, paper, solid)
    put(group, columns.COLORIMETRIC_TVI, 100 * (colorimetric_area - tone))
    put(group, columns.HARDNESS_SPECTRAL, where(distinct, _spectral_hardness(tints, tone), np.nan))
    put(group, columns.DOT_AREA_INCREASE, 100 * increase)
    put(group, columns.AREA, 100 * area)
    put(group, columns.AREA_INVERSE_N, area_u)
    put(group, columns.SOLID_CHROMA, chroma)

    fitted = (
        cielab(between(paper, solid, apparent_area)),
        between(film_lab, hard_dot_lab, hardness),
        _yule_nielsen_lab(tints, weights, tone, u),
        _dot_spread_lab(tints, weights, tone, increase),
        _yule_nielsen_lab(tints, weights, area, area_u),
    )
    for model in range(len(fitted)):
        put(group, columns.MODEL_DELTA_E + model, distance(lab, fitted[model]))


@inlined
def _spectral_hardness(tints: Tints, tone: Lanes) -> Lanes:
    """Noffke and Seymour's equation 12: the projection of `equations.hardness`, on the spectra."""
    along = span_squared = lanes(0.0)
    for band in range(tints.fit_start, tints.fit_stop):
        paper = load(tints.paper, band)
        film = paper * equations.beers_law(load(tints.log_solid, band), tone)
        span = paper + tone * (load(tints.solid, band) - paper) - film
        along += (load(tints.tint, band) - film) * span
        span_squared += span * span
    return along / span_squared


@inlined
def _yule_nielsen_lab(tints: Tints, weights: Block, area: Lanes, u: Lanes) -> Triple:
    xyz = black()
    for band in range(len(tints.tint)):
        share = equations.yule_nielsen(load(tints.log_solid, band), area, u)[0]
        xyz = add_band(xyz, weights, band, load(tints.paper, band) * share)
    return cielab(xyz)


@inlined
def _dot_spread_lab(tints: Tints, weights: Block, tone: Lanes, increase: Lanes) -> Triple:
    xyz = black()
    for band in range(len(tints.tint)):
        share = equations.dot_spread(load(tints.log_solid, band), tone, increase)[0]
        xyz = add_band(xyz, weights, band, load(tints.paper, band) * share)
    return cielab(xyz)
