"""Tell a hickey, or a reading across two patches, from a real change of colour.

Both put some of another colour under the aperture, which mixes the two spectra linearly, and
both come suddenly. Ink seldom changes that way. Where it could have, as when a tint moves towards
its own solid, the change is believed once other patches of the ink share it, or it has lasted.
"""

from itertools import pairwise

import numpy as np

from dotwatch.bar.likeness import SAME_COLOUR, Likeness, distance
from dotwatch.bar.references import Rows, nearest
from dotwatch.core.bands import Floats
from dotwatch.job.layout import Layout

BARS_TO_CONFIRM = 3
HICKEY, STRADDLED = "hickey", "across_two_patches"
UNCONFIRMED, UNEXPECTED = "unconfirmed_change", "unexpected_colour"

_STRANGE = 20.0  # ΔE beyond any plausible colour: four times a solid's usual tolerance
_STRANGE_OVERPRINT = 30.0
_WORST_MIXTURE_FIT = 0.3  # the share of the change that a mixture may leave unexplained
_LOOK_ALIKE = 20.0  # ΔE between neighbours, within which one press's is another's
_NEARLY_ALL = 0.8
_MOSTLY_STRADDLED = 0.25


class Blemishes:
    def __init__(self, layout: Layout, likeness: Likeness) -> None:
        self._layout = layout
        self._likeness = likeness
        everything = np.arange(len(layout))
        self._paper = nearest(layout, layout.rows("paper"), everything)
        self._solid = np.full(len(layout), -1)
        for ink in layout.inks:
            tints = layout.rows("tint", ink)
            self._solid[tints] = nearest(layout, layout.rows("solid", ink), tints)
        self._inks = [frozenset(ink for ink, _ in patch.tones) for patch in layout.patches]
        self._strange = np.array(
            [_STRANGE_OVERPRINT if len(i) > 1 else _STRANGE for i in self._inks]
        )
        # Several inks are left out: a grey is meant to look like the black tint beside it.
        self._unlike_the_last = rows = np.flatnonzero(
            [
                last.name != patch.name and len(last.tones) < 2 and len(patch.tones) < 2
                for last, patch in pairwise(layout.patches[:1] + layout.patches)
            ]
        )
        close = rows[~(likeness.usual_difference(rows, rows - 1) > _LOOK_ALIKE)]
        self._has_look_alike = np.isin(everything, [close, close - 1])
        self._doubted_bars = np.zeros(len(layout), int)
        self._doubted_lab = np.zeros((len(layout), 3))

    def screen(self, spectra: Floats, lab: Floats, slipped: bool) -> dict[int, str]:
        """Return the readings to refuse, and learn from the rest. Lab is NaN for none."""
        likeness, read = self._likeness, ~np.isnan(lab[:, 0])
        changed = read & ~(distance(lab, likeness.lab) <= SAME_COLOUR)
        refused = (
            self._refused(np.flatnonzero(changed), spectra, lab, slipped) if changed.any() else {}
        )
        good = read.copy()
        good[list(refused)] = False
        self._doubted_bars[good] = 0
        likeness.learn(good, changed, spectra, lab)
        return refused

    def _refused(self, rows: Rows, spectra: Floats, lab: Floats, slipped: bool) -> dict[int, str]:
        likeness = self._likeness
        seen, bare = likeness.seen[rows], likeness.like_paper(lab[rows])
        strange = likeness.strangeness(lab[rows], rows) > self._strange[rows]
        strange &= ~(distance(lab[rows], likeness.lab[rows]) <= self._strange[rows])
        refused = dict.fromkeys(rows[strange & ~bare].tolist(), UNEXPECTED)
        doubted = {*rows[strange & bare].tolist(), *self._perhaps_slipped(rows, lab, slipped)}

        changed_inks = [self._inks[row] for row in rows[seen] if len(self._inks[row]) == 1]
        shared = {inks for inks in set(changed_inks) if changed_inks.count(inks) > 1}
        mixtures = {row: self._mixture(row, spectra[row]) for row in rows[seen].tolist()}
        straddled = [row for row, found in mixtures.items() if found and found[0] == STRADDLED]
        for row, found in mixtures.items():
            if found is None:
                continue
            reason, share = found
            # A head that is off its track changes every patch of every ink, so then none counts.
            seconded = self._inks[row] in shared and not straddled
            if reason == STRADDLED or (reason == HICKEY and not seconded):
                refused[row] = reason
            elif share > _NEARLY_ALL or not seconded:
                doubted.add(row)

        off_track = len(straddled) > _MOSTLY_STRADDLED * len(self._layout)
        for row in doubted - refused.keys():
            same_again = distance(lab[row], self._doubted_lab[row]) < SAME_COLOUR and not off_track
            self._doubted_bars[row] = 1 + self._doubted_bars[row] * same_again
            self._doubted_lab[row] = lab[row]
            if self._doubted_bars[row] < BARS_TO_CONFIRM:
                refused[row] = UNCONFIRMED
        return refused

    def _perhaps_slipped(self, changed: Rows, lab: Floats, slipped: bool) -> list[int]:
        """The patches that a slip could have given another's reading."""
        patches = self._layout.patches
        doubled = {patches[row - back].ink for row in self._twins(lab) for back in (0, 1)}
        # What is learnt first is trusted later, so look-alikes wait for a bar without a slip.
        shaky = slipped | (self._has_look_alike & ~self._likeness.seen & bool(doubled))
        doubled.discard(None)
        read = np.flatnonzero(~np.isnan(lab[:, 0])).tolist() if doubled else []
        return [*changed[shaky[changed]].tolist(), *(r for r in read if patches[r].ink in doubled)]

    def _twins(self, lab: Floats) -> list[int]:
        """The patches that repeat the one before them and should not, as a doubled reading does."""
        rows = self._unlike_the_last
        apart = distance(lab[rows], lab[rows - 1])
        usual = self._likeness.usual_difference(rows, rows - 1)
        alike = (apart < np.fmin(usual / 3, SAME_COLOUR)) & ~(usual < 1.5 * SAME_COLOUR)
        return list(rows[alike].tolist())

    def _mixture(self, row: int, spectrum: Floats) -> tuple[str, float] | None:
        """If a reading is its patch mixed with a neighbour or with paper, say how, and how much."""
        known, seen = self._likeness.spectra, self._likeness.seen
        change = spectrum - known[row]
        beside = [other for other in (row - 1, row + 1) if 0 <= other < len(seen)]
        fits = [
            (*_fit(change, known[other] - known[row]), other)
            for other in (*beside, self._paper[row])
            if other >= 0 and other != row and seen[other]
        ]
        unexplained, share, other = min((fit for fit in fits if fit[1] > 0), default=(1.0, 0.0, -1))
        if unexplained > _WORST_MIXTURE_FIT:
            return None
        unprinted = share > _NEARLY_ALL and not self._inks[other]
        if unprinted or unexplained > _fit(change, *self._ways_of_ink(row))[0] / 2:
            return UNCONFIRMED, share
        on_solid = (
            self._layout.patches[row].kind == "solid" and self._inks[other] <= self._inks[row]
        )
        return HICKEY if on_solid else STRADDLED, share

    def _ways_of_ink(self, row: int) -> list[Floats]:
        """The directions in which ink, dots and the lamp can move a patch's spectrum."""
        known, seen = self._likeness.spectra, self._likeness.seen
        own, paper, solid = known[row], self._paper[row], self._solid[row]
        white = known[paper] if paper >= 0 and seen[paper] else np.ones_like(own)
        ways = [own, own * np.log(np.maximum(own, 1e-4) / np.maximum(white, 1e-4))]
        if self._layout.patches[row].kind != "solid":
            ways.append(white - own)
        if solid >= 0 and seen[solid]:
            ways.append(known[solid] - own)
        return ways


def _fit(change: Floats, *directions: Floats) -> tuple[float, float]:
    """Return the share of a change that the directions do not explain, and the first's weight."""
    basis = np.array(directions).T
    weights = np.linalg.lstsq(basis, change)[0]
    return float(np.linalg.norm(change - basis @ weights) / np.linalg.norm(change)), weights[0]
