"""Whether a reading is its patch with some of another colour under the aperture.

A hickey or a reading across two patches mixes two spectra linearly. Ink seldom changes that way.
"""

from dataclasses import dataclass

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.job.layout import Layout
from dotwatch.measure.bar.references import nearest_papers, nearest_solids

HICKEY, STRADDLED = "hickey", "across_two_patches"

_WORST_FIT = 0.3  # the share of the change that a mixture may leave unexplained
_NEARLY_ALL = 0.8


@dataclass(frozen=True)
class Mixture:
    blemish: str | None
    """`HICKEY` or `STRADDLED`, or None if the ink could have done the same."""
    nearly_all_other: bool


class Mixtures:
    def __init__(self, layout: Layout) -> None:
        self._patches = layout.patches
        self.paper_row, self.solid_row = nearest_papers(layout), nearest_solids(layout)

    def find(self, row: int, spectrum: Floats, usual: Floats, *, alone: bool) -> Mixture | None:
        """`usual` has each patch's spectrum, or NaN. `alone`: its ink and paper are steady."""
        own, paper, patch = usual[row], self.paper_row[row], self._patches[row]
        change = spectrum - own
        has_paper = paper >= 0 and not np.isnan(usual[paper, 0])
        white = usual[paper] if has_paper else np.ones_like(own)
        others = [
            (usual[other], self._patches[other].tones)
            for other in (row - 1, row + 1)
            if 0 <= other < len(usual) and not np.isnan(usual[other, 0])
        ]
        if has_paper and paper != row:
            others.append((white, ()))
        fits = [(*_fit(change, other - own), tones, other) for other, tones in others]
        fits = [fit for fit in fits if fit[1] > 0 and fit[0] <= _WORST_FIT]
        if not fits:
            return None
        unexplained, share, tones, other = min(fits, key=lambda fit: fit[0])

        # The directions in which the film, the dots, the stock and dirty ink move a spectrum.
        ways = [own * _log_ratio(own, white)]
        if patch.kind != "solid":
            ways.append(white - own)
        if (solid := self.solid_row[row]) >= 0 and not np.isnan(usual[solid, 0]):
            ways.append(usual[solid] - own)
        if not alone:
            ways.append(own)
        by_ink = _fit(change, *ways)[0]
        if patch.kind == "solid" and tones:
            by_ink = min(by_ink, _fit(change, own * _log_ratio(other, white))[0])

        nearly_all = bool(share > _NEARLY_ALL)
        if (nearly_all and not tones) or unexplained > by_ink / 2:
            return Mixture(None, nearly_all)
        on_solid = patch.kind == "solid" and all(ink == patch.ink for ink, _ in tones)
        return Mixture(HICKEY if on_solid else STRADDLED, nearly_all)


def _log_ratio(spectrum: Floats, white: Floats) -> Floats:
    return np.log(np.maximum(spectrum, 1e-4) / np.maximum(white, 1e-4))


def _fit(change: Floats, *directions: Floats) -> tuple[float, float]:
    """Return the share of a change that the directions do not explain, and the first's weight."""
    basis = np.array(directions).T
    weights = np.linalg.lstsq(basis, change)[0]
    return float(np.linalg.norm(change - basis @ weights) / np.linalg.norm(change)), weights[0]
