"""Choose the paper and the solid that each tint is judged against."""

from dataclasses import dataclass

import numpy as np

from dotwatch.core.bands import Flags, Floats, Rows, plain
from dotwatch.core.columns import LEAST_CONTRAST, Fault
from dotwatch.core.figures import Figures
from dotwatch.core.stages import stage
from dotwatch.job.layout import Layout


@dataclass(frozen=True, eq=False)
class Choice:
    paper_row: Rows
    solid_row: Rows
    remembered: Floats
    """Earlier readings, which the rows beyond the bar's own stand for."""


class References:
    """The nearest good reading in this bar, or failing that a recent one."""

    def __init__(self, layout: Layout, max_age_s: float) -> None:
        self._layout = layout
        self._max_age_s = max_age_s
        everything = np.arange(len(layout))
        # Each family is some reference patches and the patches that need one of them.
        self._families = [(layout.rows("paper"), everything)] + [
            (layout.rows("solid", ink), layout.rows("tint", ink)) for ink in layout.inks
        ]
        self._solids = np.array([patch.kind == "solid" for patch in layout.patches])
        self._is_reference = self._solids.copy()
        self._is_reference[layout.rows("paper")] = True
        self._usual = [nearest(layout, *family) for family in self._families]
        self._read_at_s = np.full(len(layout), -np.inf)
        self._readings: Floats = np.empty((len(layout), 0))
        self.when_all_good = self._choose(np.ones(len(layout), bool), 0.0)

    def choose(self, figures: Figures, spectra: Floats, now_s: float) -> Choice:
        """Take a bar as it was measured `when_all_good`, and remember its good references."""
        if spectra.shape != self._readings.shape:
            self._readings = np.empty(spectra.shape)
        good = np.empty(len(spectra), bool)
        memory = self._is_reference, self._readings, self._read_at_s
        all_good = _remember(figures.fault, figures.contrast, plain(spectra), now_s, good, *memory)
        return self.when_all_good if all_good else self._choose(good, now_s)

    def forget(self) -> None:
        self._read_at_s.fill(-np.inf)

    def _choose(self, good: Flags, now_s: float) -> Choice:
        count = len(self._layout)
        paper_row = np.full(count, -1)
        solid_row = np.where(self._solids, np.arange(count), -1)
        recalled: list[int] = []
        for family, (candidates, needy) in enumerate(self._families):
            rows = solid_row if family else paper_row
            recent = candidates[now_s - self._read_at_s[candidates] <= self._max_age_s]
            if good[candidates].all() or not (good[candidates].any() or recent.size):
                # With nothing better, the usual choice lets the core say what is wrong with it.
                rows[needy] = self._usual[family]
            elif good[candidates].any():
                rows[needy] = nearest(self._layout, candidates[good[candidates]], needy)
            else:
                places = np.searchsorted(recent, nearest(self._layout, recent, needy))
                rows[needy] = count + len(recalled) + places
                recalled.extend(recent)
        return Choice(paper_row, solid_row, self._readings[recalled])


@stage("(intp[::1], f8[:], f8[:, ::1], f8, b1[::1], b1[::1], f8[:, ::1], f8[::1])")
def _remember(
    fault: Rows,
    contrast: Floats,
    spectra: Floats,
    now_s: float,
    good: Flags,
    is_reference: Flags,
    readings: Floats,
    read_at_s: Floats,
) -> bool:
    """Fill in which readings are `good`. Return whether that goes for every reference."""
    all_good = True
    for row in range(len(good)):
        good[row] = fault[row] == Fault.NONE and not contrast[row] <= LEAST_CONTRAST
        if is_reference[row] and good[row]:
            read_at_s[row] = now_s
            for band in range(spectra.shape[1]):
                readings[row, band] = spectra[row, band]
        elif is_reference[row]:
            all_good = False
    return all_good


def nearest_papers(layout: Layout) -> Rows:
    """Return each patch's nearest paper, or -1."""
    return nearest(layout, layout.rows("paper"), np.arange(len(layout)))


def nearest_solids(layout: Layout) -> Rows:
    """Return each tint's nearest solid, or -1. Any other patch stands for itself."""
    solids = np.arange(len(layout))
    for ink in layout.inks:
        tints = layout.rows("tint", ink)
        solids[tints] = nearest(layout, layout.rows("solid", ink), tints)
    return solids


def nearest(layout: Layout, candidates: Rows, needy: Rows) -> Rows:
    """Return each needy patch's nearest candidate, by zone and then along the bar, or -1."""
    if not candidates.size:
        return np.full(len(needy), -1)
    zone, count = layout.zone, len(layout)
    place = zone * count + np.arange(count)
    ordered = candidates[np.argsort(place[candidates])]
    after = np.searchsorted(place[ordered], place[needy])
    sides = ordered[np.clip([after - 1, after], 0, len(ordered) - 1)]
    distance = abs(zone[sides] - zone[needy]) * count + abs(sides - needy)
    return np.asarray(np.where(distance[0] <= distance[1], sides[0], sides[1]))
