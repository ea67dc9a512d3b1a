"""One halftone cell as a square of pixels, and the light that comes back from it.

Each pixel has an ink thickness t, which is 1 in a solid. Light passes the ink on its way in, is
blurred by the paper, and passes the ink again. None of the five papers' models is used, so this
can test them.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from dotwatch.core.bands import Floats

_PIXELS = 64
_CELL_UM = 143.0  # 70 lines a centimetre
_EDGE = 0.04
"""The share of the cell over which a hard edge is smoothed, so that area changes smoothly."""

# Cycles a micrometre. The first axis is the direction of print.
_ALONG = np.fft.fftfreq(_PIXELS, _CELL_UM / _PIXELS)[:, None]
_FREQUENCY = np.hypot(_ALONG, _ALONG.T)

# A cell is worked out at a few absorbances, and a polynomial through those serves for any band.
_NODES = chebyshev.chebpts1(12)
_MOST_ABSORBANCE = 24.0
_KNEE = 3.0
_REACH = _MOST_ABSORBANCE / (_MOST_ABSORBANCE + _KNEE)
_ABSORBANCES = _KNEE / (2 / (_REACH * (_NODES + 1)) - 1)
_TO_POLYNOMIAL = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))


@dataclass(frozen=True)
class Dot:
    """What one unit prints in one cell. The defaults are those of coated offset."""

    area: float
    blur_um: float = 7.0
    """Of the ink's edge. The ink's volume is kept."""
    scatter_um: float = 9.0
    """How far light travels sideways in the paper."""
    slur_um: float = 0.0
    double: float = 0.0
    """The thickness of a second dot, printed a little further on."""
    toning: float = 0.0
    """The thickness of the film where there should be none."""
    lines: str | None = None


def log_passed(dot: Dot, absorbance: Floats) -> Floats:
    """The log of the share of light that a cell returns, where its solid returns e^-absorbance."""
    if dot.area in (0, 1):
        return -absorbance * (dot.area or dot.toning)
    within = absorbance.clip(0, _MOST_ABSORBANCE)
    place = 2 * within / (within + _KNEE) / _REACH - 1
    return np.asarray(np.cos(np.multiply.outer(np.arccos(place), np.arange(12))) @ _curve(dot))


@lru_cache(maxsize=4096)
def _curve(dot: Dot) -> Floats:
    passing = np.exp(np.multiply.outer(-_ABSORBANCES / 2, _thickness(dot)))
    # The mean of passing × blur(passing), by Parseval's theorem.
    power = abs(np.fft.fft2(passing, norm="forward")) ** 2
    paper_mtf = 1 / np.sqrt(1 + (2 * np.pi * dot.scatter_um * _FREQUENCY) ** 2)
    return np.asarray(_TO_POLYNOMIAL @ np.log((power * paper_mtf).sum(axis=(1, 2))))


def _thickness(dot: Dot) -> Floats:
    edge = min(_EDGE, 2 * dot.area, 2 * (1 - dot.area))
    hard = np.clip((dot.area - _screen(dot.lines)) / edge + 0.5, 0, 1)
    hard += dot.double * np.roll(hard, _PIXELS // 4, axis=0) * (1 - hard)
    smear = np.exp(-2 * (np.pi * dot.blur_um * _FREQUENCY) ** 2) * np.sinc(dot.slur_um * _ALONG)
    soft = np.fft.ifft2(np.fft.fft2(hard) * smear).real.clip(0, 1)
    return np.asarray(soft + dot.toning * (1 - soft))


@cache
def _screen(lines: str | None) -> Floats:
    """The tone at which each pixel takes ink."""
    along, across = np.cos(2 * np.pi * (np.indices((_PIXELS, _PIXELS)) + 0.3) / _PIXELS)
    spot = {"across": along, "along": across, None: along + across}[lines]
    ordered = np.sort(spot, axis=None)
    ranks = np.searchsorted(ordered, spot) + np.searchsorted(ordered, spot, "right")
    return np.asarray(ranks / (2 * spot.size))
