"""What each patch should look like: as it recently did, or until then as such a patch can."""

from typing import Any

import numpy as np

from dotwatch.core.bands import Flags, Floats, Rows
from dotwatch.core.colorimetry import delta_e
from dotwatch.core.colour_parts import colour_at, distance
from dotwatch.core.stages import part, stage
from dotwatch.job.aims import Aims
from dotwatch.job.layout import BarPatch, Layout
from dotwatch.measure.bar.plausible import ORDINARY, plausible_colours

SAME_COLOUR = 3.0
"""The ΔE within which two readings of one patch lie, from one sheet to the next."""

# A misfit is in the units of `alignment`'s penalties.
WORST_MISFIT = 5.0
_UNPRINTED_MISFIT = 3.5  # bare paper, where an ink has run out or its unit is off
_UNKNOWN_MISFIT = 0.5  # a spot ink that has no aim and has not been seen
_SLIGHT_MISFIT = 0.25  # ordinary wander, which must not add up along a bar
_NEAR_PAPER = 6.0
_INKED = 15.0  # ΔE from the paper
_STAIN = 0.25  # of a patch's usual distance from the paper
_LEARNING_RATE = 0.3
_FEWEST_TO_OUTVOTE = 3


class Likeness:
    def __init__(self, layout: Layout, aims: Aims, bands: int) -> None:
        self.spectra = np.full((len(layout), bands), np.nan)
        """Each patch's recent reading. NaN until it has had a good one."""
        self.lab = np.full((len(layout), 3), np.nan)
        self.seen = np.zeros(len(layout), bool)
        self._papers = layout.rows("paper")
        distinct = {patch.name: patch for patch in (BarPatch(()), *layout.patches)}
        numbers = {name: number for number, name in enumerate(distinct)}
        self._kind = np.array([numbers[patch.name] for patch in layout.patches])
        self._by_kind = np.argsort(self._kind)
        self._kind_starts = np.unique(self._kind[self._by_kind], return_index=True)[1]
        self._kind_column = np.unique(self._kind, return_inverse=True)[1]
        self._plausible = np.array([plausible_colours(patch, aims) for patch in distinct.values()])

    def forget(self) -> None:
        self.spectra.fill(np.nan)
        self.lab.fill(np.nan)
        self.seen.fill(False)

    def learn(self, good: Flags, changed: Flags, spectra: Floats, lab: Floats) -> None:
        """Follow the good readings: gently, or at once where they have changed."""
        _learn(self.spectra, good, changed, spectra)
        _learn(self.lab, good, changed, lab)
        self.seen |= good

    def usual(self, spectra: Floats, lab: Floats) -> tuple[Floats, Floats]:
        """Each patch's spectrum and Lab: as they were, or else as in most zones of this bar."""
        new = ~self.seen & ~np.isnan(lab[:, 0])
        if not new.any():
            return self.spectra, self.lab
        usual_spectra, usual_lab = self.spectra.copy(), self.lab.copy()
        for kind in np.unique(self._kind[new]):
            alike = (self._kind == kind) & ~np.isnan(lab[:, 0])
            if alike.sum() >= _FEWEST_TO_OUTVOTE:
                usual_spectra[alike & new] = np.median(spectra[alike], axis=0)
                usual_lab[alike & new] = np.median(lab[alike], axis=0)
        return usual_spectra, usual_lab

    def strangeness(self, lab: Floats, rows: Rows) -> Floats:
        """ΔE from each reading to the nearest colour that its patch could have. NaN if unknown."""
        return np.asarray(
            np.fmin.reduce(delta_e(self._plausible[self._kind[rows]], lab[:, None]), 1)
        )

    def usual_difference(self, rows: Rows, others: Rows) -> Floats:
        """ΔE between two patches as they recently were, or on an ordinary press. NaN if unknown."""
        recent = delta_e(self.lab[rows], self.lab[others])
        ordinary = self._plausible[:, ORDINARY]
        apart = delta_e(ordinary[self._kind[rows]], ordinary[self._kind[others]])
        return np.where(np.isnan(recent), apart, recent)

    def like_paper(self, lab: Floats) -> Flags:
        seen = self._papers[self.seen[self._papers]]
        papers = self.lab[seen[:1]] if seen.size else self._plausible[0]
        return np.asarray(delta_e(lab[:, None], papers).min(axis=1) < _NEAR_PAPER)

    def unprinted(self, lab: Floats) -> bool:
        """Whether a whole bar shows no more than a stain of any ink."""
        lightness = lab[:, 0]
        if not _span(lightness) < 100 * _STAIN:
            return False
        white = lab[np.nanargmax(lightness)]
        usual = np.where(self.seen[:, None], self.lab, self._plausible[self._kind, ORDINARY])
        inking = delta_e(usual, white)
        inked = (inking > _INKED) & (self._kind > 0) & ~np.isnan(lightness)
        bare = delta_e(lab[inked], white) < np.maximum(_STAIN * inking[inked], _NEAR_PAPER)
        return bool(inked.any() and bare.all() and self.like_paper(white[None]).all())

    def misfit_in_order(self, lab: Floats) -> tuple[Floats, float]:
        """How badly each reading of a whole bar fits the patch in its place, and the sum.

        Any plausible colour fits, or a ramp whose dots had all grown would pass for a slip.
        """
        misfit = np.empty(len(lab))
        total = _misfit_in_order(lab, self.lab, self.seen, self._kind, self._plausible, misfit)
        return misfit, total

    def misfit(self, lab: Floats) -> Floats:
        """How badly each reading fits every patch. An unreadable one fits them all."""
        # Zones differ and change, so what tells them apart is no evidence of a reading's place.
        apart = delta_e(lab[:, None], self.lab[self._by_kind])
        nearest_of_kind = np.fmin.reduceat(apart, self._kind_starts, axis=1)
        misfit: Floats = _recent_misfit(nearest_of_kind)[:, self._kind_column]
        kinds, kind_of_unseen = np.unique(self._kind[~self.seen], return_inverse=True)
        if kinds.size:
            colours = self._plausible[kinds]
            nearest = np.array([np.fmin.reduce(delta_e(colours, one), 1) for one in lab])
            first = _first_misfit(nearest)
            first[np.isnan(nearest) & self.like_paper(lab)[:, None]] = _UNPRINTED_MISFIT
            misfit[:, ~self.seen] = first[:, kind_of_unseen]
        bare = self.like_paper(lab)
        misfit[bare] = np.minimum(misfit[bare], _UNPRINTED_MISFIT)
        misfit[np.isnan(lab[:, 0])] = 0
        return misfit


@stage("(f8[:, ::1], b1[::1], b1[::1], f8[:, ::1])")
def _learn(known: Floats, good: Flags, changed: Flags, new: Floats) -> None:
    for row in range(len(known)):
        for place in range(known.shape[1] if good[row] else 0):
            was, now = known[row, place], new[row, place]
            known[row, place] = now if changed[row] else was + (now - was) * _LEARNING_RATE


@stage("(f8[:, :], f8[:, ::1], b1[::1], intp[::1], f8[:, :, ::1], f8[::1])")
def _misfit_in_order(
    lab: Floats, recent: Floats, seen: Flags, kind: Rows, plausible: Floats, misfits: Floats
) -> float:
    total = 0.0
    for row in range(len(lab)):
        colour = colour_at(lab, row)
        misfit = _recent_misfit(distance(colour, colour_at(recent, row)))
        if not misfit <= _SLIGHT_MISFIT:
            strangeness = np.nan
            for each in range(plausible.shape[1]):
                apart = distance(colour, colour_at(plausible[kind[row]], each))
                strangeness = np.fmin(strangeness, apart)
            if not (np.isnan(strangeness) and seen[row]):
                misfit = np.fmin(misfit, _first_misfit(strangeness))
        misfits[row] = 0 if misfit <= _SLIGHT_MISFIT or np.isnan(colour[0]) else misfit
        total += misfits[row]
    return total


@stage("(f8[:],)")
def _span(values: Floats) -> float:
    least = most = np.nan
    for place in range(len(values)):
        least, most = np.fmin(least, values[place]), np.fmax(most, values[place])
    return most - least


@part
def _recent_misfit(apart: Any) -> Any:
    return np.minimum(np.maximum((apart - SAME_COLOUR / 2) / 3, 0.0), WORST_MISFIT)


@part
def _first_misfit(strangeness: Any) -> Any:
    misfit = np.fmin(np.fmax((strangeness - 6) / 4, 0.0), WORST_MISFIT)
    return misfit + np.isnan(strangeness) * _UNKNOWN_MISFIT
