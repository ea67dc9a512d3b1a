"""What a thicker or thinner ink film would do to a solid's colour, by Beer's law."""

from dataclasses import dataclass

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import delta_e, spectra_to_lab
from dotwatch.core.columns import Channel
from dotwatch.core.weights import Weights
from dotwatch.job.layout import Layout
from dotwatch.measure.bar.references import Rows
from dotwatch.measure.bar.result import BarResult

_FLOOR = 1e-4
# The film is searched from a third to three times its thickness, more finely each time.
_STEPS = np.linspace(-1, 1, 13)
_REACHES = np.log(3) / 6.0 ** np.arange(3)


@dataclass(frozen=True, eq=False)
class FilmMoves:
    """An entry for each solid. NaN where it has not been read, or has no aim."""

    density_change: Floats
    delta_e: Floats
    delta_e_after: Floats


class Films:
    """The last good spectrum of each solid, and of its paper."""

    def __init__(self, layout: Layout) -> None:
        self._channel = layout.channel
        self._solids = np.flatnonzero([patch.kind == "solid" for patch in layout.patches])
        self._weights: Weights | None = None
        self._spectra: Floats = np.empty((2, len(self._solids), 0))

    def remember(self, result: BarResult) -> None:
        paper_rows = result.paper_row[self._solids]
        spectra = result.spectra[np.array([paper_rows, self._solids])]
        if result.weights is not self._weights:
            self._weights, self._spectra = result.weights, np.full(spectra.shape, np.nan)
        good = np.isfinite(result.figures.contrast[self._solids]) & (paper_rows >= 0)
        np.copyto(self._spectra, spectra, where=good[:, None])

    def best_moves(self, solids: Rows, lab: Floats, aim: Floats) -> FilmMoves:
        """Find the film that brings each solid from its smoothed colour closest to an aim."""
        if (weights := self._weights) is None:
            return FilmMoves(*np.full((3, len(solids)), np.nan))
        paper, solid = np.maximum(self._spectra[:, np.searchsorted(self._solids, solids)], _FLOOR)
        absorbance = np.log(solid / paper)
        # One reading gives the shape of the path, and the smoothed colour its start.
        target = (aim - lab + spectra_to_lab(weights, solid))[:, None]
        each, log_film = np.arange(len(solids)), np.zeros(len(solids))
        for reach in _REACHES:
            trials = log_film[:, None] + reach * _STEPS
            spectra = paper[:, None] * np.exp(np.exp(trials)[..., None] * absorbance[:, None])
            misses = delta_e(spectra_to_lab(weights, spectra), target)
            best = misses.argmin(axis=1)
            log_film = trials[each, best]

        channel = self._channel[solids[0]]
        pair = np.array([solid, spectra[each, best]])
        if channel == Channel.NARROW:
            before, moved = pair[..., weights.fit][:, each, absorbance[:, weights.fit].argmin(1)]
        else:
            before, moved = pair @ weights.status[channel]
        remaining = misses[each, best]
        change = np.where(np.isnan(remaining), np.nan, np.log10(before / moved))
        return FilmMoves(change, delta_e(lab, aim), remaining)
