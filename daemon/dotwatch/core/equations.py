"""The papers' equations, one function each, for the compiled kernel.

Tones and areas run from 0 to 1. Spectral models give one band's reflectance as a share of the
paper's, from `log_solid` = ln(S/P), with the slopes that the fits need.
"""

import math
from typing import TypeAlias

from dotwatch.core.lanes import Lanes, exp, expm1, inlined, log, log1p, sqrt, where

Triple: TypeAlias = tuple[Lanes, Lanes, Lanes]

BEERS_LAW_U = 0.001
"""Nearer to zero than this, u is Beer's law and n is infinite."""


@inlined
def minus(p: Triple, q: Triple) -> Triple:
    return p[0] - q[0], p[1] - q[1], p[2] - q[2]


@inlined
def dot(p: Triple, q: Triple) -> Lanes:
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2]


@inlined
def distance(p: Triple, q: Triple) -> Lanes:
    apart = minus(p, q)
    return sqrt(dot(apart, apart))


@inlined
def between(start: Triple, end: Triple, share: Lanes) -> Triple:
    """Go a share of the way from one point to another. In XYZ this is Murray-Davies."""
    way = minus(end, start)
    return start[0] + share * way[0], start[1] + share * way[1], start[2] + share * way[2]


@inlined
def _lightness(ratio: Lanes) -> Lanes:
    return where(ratio > (6 / 29) ** 3, 116 * exp(log(ratio) * (1 / 3)) - 16, (29 / 3) ** 3 * ratio)


@inlined
def lightnesses(xyz: Triple) -> Triple:
    """Put X/Xn, Y/Yn and Z/Zn each on the scale of L*."""
    return _lightness(xyz[0]), _lightness(xyz[1]), _lightness(xyz[2])


@inlined
def cielab(xyz: Triple) -> Triple:
    x, y, z = lightnesses(xyz)
    return y, (x - y) * (500 / 116), (y - z) * (200 / 116)


@inlined
def density(reflectance: Lanes) -> Lanes:
    return log(reflectance) * (-1 / math.log(10))


@inlined
def apparent_area(tint: Lanes, paper: Lanes, solid: Lanes) -> Lanes:
    """Murray-Davies, solved for the area."""
    return (paper - tint) / (paper - solid)


@inlined
def colorimetric_area(tint: Triple, paper: Triple, solid: Triple) -> Lanes:
    """Huntsman's equation 9: Murray-Davies in whichever of X, Y and Z this tint darkens most."""
    least = tint[0] / paper[0]
    area = apparent_area(tint[0], paper[0], solid[0])
    for axis in (1, 2):
        ratio = tint[axis] / paper[axis]
        area = where(ratio < least, apparent_area(tint[axis], paper[axis], solid[axis]), area)
        least = where(ratio < least, ratio, least)
    return area


@inlined
def spot_colour_tone_value(tint: Triple, paper: Triple, solid: Triple) -> Lanes:
    """ISO 20654, from XYZ."""
    origin = lightnesses(paper)
    return distance(lightnesses(tint), origin) / distance(lightnesses(solid), origin)


@inlined
def hardness(tint: Triple, hard_dot: Triple, film: Triple) -> Lanes:
    """Place a tint's Lab between a continuous film (0) and a hard dot (1).

    Noffke and Seymour's equation 11. Their equation 13 as printed gives one minus this.
    """
    span = minus(hard_dot, film)
    return dot(minus(tint, film), span) / dot(span, span)


@inlined
def beers_law(log_solid: Lanes, tone: Lanes) -> Lanes:
    """The same ink spread as a continuous film."""
    return exp(tone * log_solid)


@inlined
def yule_nielsen(log_solid: Lanes, area: Lanes, u: Lanes) -> Triple:
    """((1 - a) + a·(S/P)^u)^(1/u) with u = 1/n, and its slopes in u and in the area."""
    ink = expm1(u * log_solid)
    dilution = 1 / (1 + area * ink)
    n = 1 / u
    exponent = n * log1p(area * ink)
    by_u = n * (area * (1 + ink) * dilution * log_solid - exponent)
    by_area = n * ink * dilution

    # Through u = 0 the formula is 0/0, and its limit takes over.
    at_limit = abs(u) < BEERS_LAW_U
    by_u = where(at_limit, area * (1 - area) * 0.5 * log_solid * log_solid, by_u)
    by_area = where(at_limit, log_solid, by_area)
    share = exp(where(at_limit, area * log_solid + u * by_u, exponent))
    return share, share * by_u, share * by_area


@inlined
def dot_spread(log_solid: Lanes, tone: Lanes, increase: Lanes) -> tuple[Lanes, Lanes]:
    """A dot that spreads and thins with its ink conserved, and the slope in the increase.

    Noffke and Seymour's equations 7 and 8 as printed leave the area off the dot's term.
    """
    area = tone + increase
    log_dot = log_solid * (tone / area)
    thinned = exp(log_dot)
    return (1 - area) + area * thinned, thinned * (1 - log_dot) - 1
