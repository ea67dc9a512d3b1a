"""The kernel's figures as a user would compute them, in two ways.

Both take a `Bar`, and return the figures by name: Lab and density for every patch, and the rest
for its tints.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from dotwatch.core.weights import Weights
from tests.support.reference_colour import WHITE, colour, reference_xyz


class Bar(NamedTuple):
    """The arguments of `compute_figures`."""

    weights: Weights
    spectra: np.ndarray
    tone: np.ndarray
    channel: np.ndarray
    paper_row: np.ndarray
    solid_row: np.ndarray

    @property
    def tints(self):
        return np.flatnonzero((self.tone > 0) & (self.tone < 1))


# Vectorised NumPy: whole arrays, analytic slopes, the kernel's own starting points, and its
# longest last step. Tints that have settled drop out of the later steps.

_V_TO_LAB = np.array([[0, 500 / 116, 0], [1, -500 / 116, 200 / 116], [0, 0, -200 / 116]])


def _lightnesses(xyz):
    return np.where(xyz > (6 / 29) ** 3, 116 * np.cbrt(xyz) - 16, (29 / 3) ** 3 * xyz)


def _lab(xyz):
    return _lightnesses(xyz) @ _V_TO_LAB


def _dot(x, y):
    return np.einsum("ij,ij->i", x, y)


def _length(x):
    return np.sqrt(_dot(x, x))


def _yule_nielsen(paper, log_solid, area, u):
    """Return the spectra, and the parts that their slopes are made of."""
    u = np.where(abs(u) < 1e-5, 1e-5, u)[:, None]
    ink = np.exp(u * log_solid)
    mixed = 1 + area[:, None] * (ink - 1)
    exponent = np.log(mixed) / u
    return paper * np.exp(exponent), ink, mixed, exponent, u


def _dot_spread(paper, log_solid, tone, increase):
    area = (tone + increase)[:, None]
    log_dot = log_solid * (tone[:, None] / area)
    thinned = np.exp(log_dot)
    return paper * (1 + area * (thinned - 1)), thinned, log_dot


def _settle(step, start, settled, low, high):
    """Take Gauss-Newton steps on the tints that still move. A row of `start` is one parameter."""
    values, moving = np.array(start), slice(None)
    for _ in range(30):
        before = values[:, moving]
        after = np.clip(before + step(moving, *before), low, high)
        unsettled = (abs(after - before) > settled).any(axis=0)
        values[:, moving] = after
        moving = np.arange(values.shape[1])[moving][unsettled]
        if not moving.size:
            break
    return values


def with_numpy(bar, all_models):
    weights, spectra, rows = bar.weights, bar.spectra, bar.tints
    papers, solids, tone = bar.paper_row[rows], bar.solid_row[rows], bar.tone[rows]
    xyz, status = spectra @ weights.xyz.T, spectra @ weights.status.T
    lightnesses = _lightnesses(xyz)
    lab = lightnesses @ _V_TO_LAB
    r, p, s = (status[which, bar.channel[rows]] for which in (rows, papers, solids))
    apparent = (p - r) / (p - s)

    floored = np.maximum(spectra, 1e-4)
    paper, solid = floored[papers], floored[solids]
    log_solid = np.log(solid / paper)
    film = paper * np.exp(tone[:, None] * log_solid)
    xyz_span = xyz[solids] - xyz[papers]
    film_lab = _lab(film @ weights.xyz.T)
    span = _lab(xyz[papers] + tone[:, None] * xyz_span) - film_lab
    hardness = _dot(lab[rows] - film_lab, span) / _dot(span, span)

    fit = weights.fit
    fit_tint, fit_paper, fit_log = (
        np.ascontiguousarray(x[:, fit]) for x in (spectra[rows], paper, log_solid)
    )

    def slopes(at, area, u):
        """`at` picks tints, or tints and bands."""
        model, ink, mixed, exponent, u = _yule_nielsen(fit_paper[at], fit_log[at], area, u)
        by_u = model * (area[:, None] * ink / mixed * fit_log[at] - exponent) / u
        return fit_tint[at] - model, by_u, lambda: model * (ink - 1) / (u * mixed)

    def u_step(at, u, bands=slice(None)):
        residual, by_u, _ = slopes((at, bands), tone[at], u)
        return _dot(residual, by_u) / _dot(by_u, by_u)

    u = hardness * (0.6 + 0.4 * hardness.clip(0, 1))
    u += u_step(slice(None), u, slice(2, None, 4))
    (u,) = _settle(u_step, [u], 5e-3, -2, 4)
    origin = lightnesses[papers]
    figures = {
        "lab": lab,
        "density": -np.log10(status[np.arange(len(status)), bar.channel]),
        "tvi": 100 * (apparent - tone),
        "sctv": 100 * _length(lightnesses[rows] - origin) / _length(lightnesses[solids] - origin),
        "hardness": np.where(_length(span) < 1, np.nan, hardness),
        "inverse_n": u,
    }
    if not all_models:
        return figures

    def spread_step(at, increase):
        model, thinned, log_dot = _dot_spread(fit_paper[at], fit_log[at], tone[at], increase)
        slope = fit_paper[at] * (thinned * (1 - log_dot) - 1)
        step = _dot(fit_tint[at] - model, slope) / _dot(slope, slope)
        return np.minimum(step, 1 - tone[at] - increase)

    softness = (1 - hardness).clip(0, 1)
    start = (1 - tone) * softness * (tone + (1 - tone) * softness**2)
    (increase,) = _settle(spread_step, [start], 2e-4, 0, 1)

    coloured = np.flatnonzero(_length((lab[solids] - lab[papers])[:, 1:]) >= 25)

    def joint_step(at, area, u):
        residual, by_u, by_area = slopes(coloured[at], area, u)
        by_area = by_area()
        aa, au, uu = _dot(by_area, by_area), _dot(by_area, by_u), _dot(by_u, by_u)
        a_pull, u_pull = _dot(by_area, residual), _dot(by_u, residual)
        step = np.array([uu * a_pull - au * u_pull, aa * u_pull - au * a_pull]) / (aa * uu - au**2)
        return step / np.maximum(abs(step[0]) / 0.2 + abs(step[1]), 1)

    area, area_u = np.full((2, len(rows)), np.nan)
    area[coloured], area_u[coloured] = _settle(
        joint_step, [tone[coloured], u[coloured]], [[1e-4], [5e-4]], [[0.001], [-2]], [[0.999], [4]]
    )
    axis = (xyz[rows] / xyz[papers]).argmin(axis=1)
    spectral_span = (paper + tone[:, None] * (solid - paper) - film)[:, fit]
    along = _dot(fit_tint - film[:, fit], spectral_span) / _dot(spectral_span, spectral_span)
    fitted = [
        _lab(xyz[papers] + apparent[:, None] * xyz_span),
        film_lab + figures["hardness"][:, None] * span,
        _lab(_yule_nielsen(paper, log_solid, tone, u)[0] @ weights.xyz.T),
        _lab(_dot_spread(paper, log_solid, tone, increase)[0] @ weights.xyz.T),
        _lab(_yule_nielsen(paper, log_solid, area, area_u)[0] @ weights.xyz.T),
    ]
    darkening = (xyz[rows, axis] - xyz[papers, axis]) / (xyz[solids, axis] - xyz[papers, axis])
    return figures | {
        "colorimetric_tvi": 100 * (darkening - tone),
        "hardness_spectral": np.where(_length(span) < 1, np.nan, along),
        "dot_area_increase": 100 * increase,
        "area": 100 * area,
        "area_inverse_n": area_u,
        "model_delta_e": np.linalg.norm(np.array(fitted) - lab[rows], axis=2).T,
    }


def with_colour_and_scipy(bar, wavelength_nm):
    """A loop over the patches. Papers and solids are converted once, not for each tint."""
    white, fit = colour.XYZ_to_xy(WHITE), bar.weights.fit

    def to_lab(spectrum):
        return colour.XYZ_to_Lab(reference_xyz(wavelength_nm, spectrum), white)

    def value(lab):
        return np.array([lab[0] + 116 * lab[1] / 500, lab[0], lab[0] - 116 * lab[2] / 200])

    def error(u, tint, paper, solid, a):
        return np.sum((((1 - a) * paper**u + a * solid**u) ** (1 / u) - tint) ** 2)

    labs = [to_lab(spectrum) for spectrum in bar.spectra]
    channels = bar.weights.status[bar.channel]
    figures = {name: [] for name in ("tvi", "sctv", "hardness", "inverse_n")}
    for row in bar.tints:
        which, a = [row, bar.paper_row[row], bar.solid_row[row]], bar.tone[row]
        _, paper, solid = trio = bar.spectra[which]
        r, p, s = trio @ channels[row]
        tint_value, paper_value, solid_value = (value(labs[each]) for each in which)
        film = to_lab(paper * (solid / paper) ** a)
        span = to_lab((1 - a) * paper + a * solid) - film
        best = minimize_scalar(
            error, bounds=(-2, 4), args=(*trio[:, fit], a), options={"xatol": 5e-4}
        )
        figures["tvi"].append(100 * ((p - r) / (p - s) - a))
        figures["sctv"].append(
            100
            * np.linalg.norm(tint_value - paper_value)
            / np.linalg.norm(solid_value - paper_value)
        )
        figures["hardness"].append(
            (labs[row] - film) @ span / (span @ span) if span @ span >= 1 else np.nan
        )
        figures["inverse_n"].append(best.x)
    density = [-np.log10(spectrum @ w) for spectrum, w in zip(bar.spectra, channels, strict=True)]
    return {"lab": labs, "density": density, **figures}
