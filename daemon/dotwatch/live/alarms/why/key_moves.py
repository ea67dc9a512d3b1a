"""What a thicker or thinner ink film would do to each solid's colour, by Beer's law."""

from dataclasses import dataclass, replace

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import delta_e, lab_to_xyz, spectra_to_lab
from dotwatch.core.columns import LEAST_CONTRAST
from dotwatch.core.weights import Weights
from dotwatch.job.layout import Layout
from dotwatch.measure.bar.references import nearest_papers

_FLOOR = 1e-4
_USUAL_SURFACE = 0.01
_BLACK = 45.0  # L*
_ANY_PAPER = 0.85
_THINNEST, _THICKEST = 1 / 4, 4.0
_STEPS = 4
_SAME_INK = 1.0  # ΔE


@dataclass(frozen=True, eq=False)
class FilmMoves:
    """An entry for each patch. NaN for all but the solids that were read and have an aim."""

    density: Floats
    density_change: Floats
    delta_e: Floats
    delta_e_after: Floats

    def anchored_by(self, earlier: "FilmMoves") -> "FilmMoves":
        """Aim at the density that was best for the same ink when it printed nearer to its aim.

        Beer's law is less sure the further it must reach.
        """
        alike = abs(self.delta_e_after - earlier.delta_e_after) < _SAME_INK + self.delta_e / 10
        nearer = abs(earlier.density_change) < abs(self.density_change)
        change = earlier.density + earlier.density_change - self.density
        own = self.density_change, self.delta_e_after
        change, after = np.where(alike & nearer, (change, earlier.delta_e_after), own)
        return replace(self, density_change=change, delta_e_after=after)


class Films:
    def __init__(self, layout: Layout) -> None:
        self._count, self._papers = len(layout), layout.rows("paper")
        self._solids = np.flatnonzero([patch.kind == "solid" for patch in layout.patches])
        self._paper_of_solid = nearest_papers(layout)[self._solids]
        self._channel = layout.channel[self._solids]

    def best_moves(self, weights: Weights, spectra: Floats, aim_colours: Floats) -> FilmMoves:
        """Find the film that brings each solid of a bar closest to its aim."""
        solid, aim = spectra[self._solids], aim_colours[self._solids]
        papers = spectra[self._papers][np.isfinite(spectra[self._papers, 0])]
        paper = spectra[self._paper_of_solid]
        paper[(self._paper_of_solid < 0) | np.isnan(paper[:, 0])] = (
            papers.mean(axis=0) if len(papers) else _ANY_PAPER
        )
        # The light that meets no ink, and so escapes Beer's law, is half what black returns.
        darkest = np.fmin.reduce(aim[:, 0], initial=100)
        surface = lab_to_xyz([darkest, 0, 0])[1] / 2 if darkest < _BLACK else _USUAL_SURFACE
        least = np.fmin.reduce(solid[:, weights.fit], axis=None, initial=1)
        surface = np.clip(0.9 * least, 0, surface)
        body = np.maximum(paper - surface, _FLOOR)
        absorbance = np.log(body / np.maximum(solid - surface, _FLOOR))

        film = np.ones((len(solid), 1))
        for _ in range(_STEPS):
            trials = surface + body * np.exp(np.array([film, 1.01 * film]) * -absorbance)
            lab, thicker = spectra_to_lab(weights, trials)
            slope = (thicker - lab) / (0.01 * film)
            step = (slope * (aim - lab)).sum(axis=1) / (slope * slope).sum(axis=1)
            film = (film + step[:, None]).clip(np.maximum(film / 2, _THINNEST), _THICKEST)
        pair = np.array([solid, surface + body * np.exp(film * -absorbance)])

        # A spot ink's band is the core's, or a move would be in another density than the bar's.
        lit = np.maximum(paper[:, weights.fit], _FLOOR)
        dimness = np.maximum(lit.mean(axis=1, keepdims=True) / lit, 1)
        each, band = np.arange(len(solid)), (solid[:, weights.fit] * dimness**2).argmin(axis=1)
        # The narrow band goes after the four filters, as in `Channel`.
        narrow = pair[:, each, weights.fit.start + band][..., None]
        before, after = np.concatenate([pair @ weights.status.T, narrow], axis=2)[
            :, each, self._channel
        ]
        misses = delta_e(spectra_to_lab(weights, pair), aim)
        inked = absorbance[each, weights.fit.start + band] > 5 * LEAST_CONTRAST
        table = np.full((4, self._count), np.nan)
        change, left = np.where(inked, [np.log10(before / after), misses[1]], np.nan)
        table[:, self._solids] = -np.log10(before), change, misses[0], left
        return FilmMoves(*table)
