"""The per-patch models, forwards. `tints.fit_tints` runs them backwards."""

import numpy as np
from numpy.typing import ArrayLike

from dotwatch.core.bands import Floats, to_10nm
from dotwatch.core.colorimetry import spectra_to_lab
from dotwatch.core.weights import weights_for
from dotwatch.models.arguments import paper_and_solid, per_tone, share

_TINY = 1e-12


def lab_of(wavelength_nm: ArrayLike, spectra: ArrayLike) -> Floats:
    """Return the absolute CIELAB, D50 and 2°, of spectra that cover 400 to 700 nm."""
    grid, on_grid = to_10nm(wavelength_nm, spectra)
    return spectra_to_lab(weights_for(grid), on_grid)


def murray_davies(paper: ArrayLike, solid: ArrayLike, area: ArrayLike) -> Floats:
    """Predict a hard dot, in reflectance or in XYZ.

    An apparent area, the tone plus its TVI, may stray outside 0 to 100.
    """
    p, s = paper_and_solid(paper, solid)
    return p + per_tone(area, p) / 100 * (s - p)


def beers_law(paper: ArrayLike, solid: ArrayLike, tone: ArrayLike) -> Floats:
    """Predict the tint's ink spread as a continuous film."""
    p, s = paper_and_solid(paper, solid)
    return np.asarray(p * (s / p) ** per_tone(share("tone", tone), p))


def hardness_spectrum(
    paper: ArrayLike, solid: ArrayLike, tone: ArrayLike, hardness: ArrayLike
) -> Floats:
    """Predict a spectrum from `hardness_spectral`: Noffke and Seymour's equation 12."""
    film, hard_dot = beers_law(paper, solid, tone), murray_davies(paper, solid, tone)
    return film + per_tone(hardness, np.asarray(paper)) * (hard_dot - film)


def hardness_lab(
    wavelength_nm: ArrayLike,
    paper: ArrayLike,
    solid: ArrayLike,
    tone: ArrayLike,
    hardness: ArrayLike,
) -> Floats:
    """Predict a colour from `hardness`: Noffke and Seymour's equation 11."""
    film = lab_of(wavelength_nm, beers_law(paper, solid, tone))
    hard_dot = lab_of(wavelength_nm, murray_davies(paper, solid, tone))
    return film + per_tone(hardness, film) * (hard_dot - film)


def yule_nielsen(
    paper: ArrayLike, solid: ArrayLike, area: ArrayLike, inverse_n: ArrayLike
) -> Floats:
    """Predict with u = 1/n, which may be negative, or 0 for Beer's law."""
    p, s = paper_and_solid(paper, solid)
    a, u = per_tone(share("area", area), p), per_tone(inverse_n, p)
    # expm1 and log1p keep their precision this near to the limit.
    u = np.where(abs(u) < _TINY, _TINY, u)
    ink = np.expm1(u * np.log(s / p))
    with np.errstate(divide="ignore"):
        return np.asarray(np.where(a == 1, s, p * np.exp(np.log1p(a * ink) / u)))


def dot_spread(paper: ArrayLike, solid: ArrayLike, tone: ArrayLike, increase: ArrayLike) -> Floats:
    """Predict a dot that grows by `increase` and thins, with its ink conserved."""
    p, s = paper_and_solid(paper, solid)
    a = per_tone(share("tone", tone), p)
    # A dot stops spreading once it covers the paper.
    covered = np.minimum(a + per_tone(share("increase", increase), p), 1)
    return np.asarray(p * (1 - covered + covered * (s / p) ** (a / np.maximum(covered, _TINY))))
