"""Tell a hickey, or a reading across two patches, from a real change of colour.

Both come suddenly, and both are `mixtures`. A change that the press could have made is `printable`,
and is never a blemish. It is believed at once if many zones share it, and else once other patches
of its ink do, or it has lasted.
"""

from collections import Counter
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np

from dotwatch.core.bands import Flags, Floats, Rows
from dotwatch.core.colorimetry import delta_e
from dotwatch.core.colour_parts import colour_at, distance
from dotwatch.core.stages import stage
from dotwatch.job.layout import Layout
from dotwatch.measure.bar.likeness import SAME_COLOUR, Likeness
from dotwatch.measure.bar.mixtures import HICKEY, STRADDLED, Mixtures
from dotwatch.measure.bar.printable import Printable

BARS_TO_CONFIRM = 3
UNCONFIRMED, UNEXPECTED = "unconfirmed_change", "unexpected_colour"

_STRANGE = 20.0  # ΔE beyond any plausible colour: four times a solid's usual tolerance
_STRANGE_OVERPRINT = 30.0
_LOOK_ALIKE = 20.0  # ΔE between neighbours, within which one press's is another's
_NEVER_ALIKE = 15.0  # ΔE between neighbours that no plugging of the dots closes
_PALER = 0.1  # the mean rise in a solid's reflectance, as a share, that is looked into
_DARKEST = 0.01  # below this reflectance a share is mostly noise
_MOSTLY_STRADDLED = 0.25
_MANY_ZONES = 3


class Blemishes:
    def __init__(
        self, layout: Layout, likeness: Likeness, printable: Printable, *, pulled: bool
    ) -> None:
        """Where sheets are `pulled`, none comes soon enough to confirm the last."""
        self._printable, self._pulled = printable, pulled
        self._layout = layout
        self._likeness = likeness
        self._mixtures = Mixtures(layout)
        # A small hickey takes far more from a coloured solid's density than from its colour.
        self._coloured_solids = np.array(
            [patch.kind == "solid" and patch.ink != "K" for patch in layout.patches]
        )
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
        self._has_look_alike = np.isin(np.arange(len(layout)), [close, close - 1])
        self._blemished = np.zeros(len(layout), bool)
        self._doubted_bars = np.zeros(len(layout), int)
        self._doubted_lab = np.zeros((len(layout), 3))

    def screen(self, spectra: Floats, lab: Floats, slipped: bool) -> dict[int, str]:
        """Return the readings to refuse, and learn from the rest. Lab is NaN for none."""
        likeness, flags = self._likeness, np.empty((3, len(lab)), bool)
        solids = self._coloured_solids
        _first_look(spectra, lab, likeness.spectra, likeness.lab, solids, SAME_COLOUR, flags)
        good, changed, paler = flags
        refused = {}
        for row in paler.nonzero()[0].tolist():
            found = self._mixtures.find(row, spectra[row], likeness.spectra, alone=True)
            if found and found.blemish == HICKEY and not self._printable.patches(spectra, lab)[row]:
                refused[row] = HICKEY
            elif self._blemished[row]:
                changed[row] = True
        if (rows := changed.nonzero()[0]).size:
            refused |= self._refused(rows, spectra, lab, slipped)
        if refused:
            good[list(refused)] = False
            blemished = [row for row, why in refused.items() if why in (HICKEY, STRADDLED)]
            self._blemished[blemished], self._doubted_bars[blemished] = True, 0
        self._blemished[good], self._doubted_bars[good] = False, 0
        likeness.learn(good, changed, spectra, lab)
        return refused

    def _refused(self, rows: Rows, spectra: Floats, lab: Floats, slipped: bool) -> dict[int, str]:
        likeness = self._likeness
        usual, usual_lab = likeness.usual(spectra, lab)
        moved = rows[delta_e(lab[rows], usual_lab[rows]) > SAME_COLOUR]
        strange, (twins, doubled) = self._strange_colours(rows, lab), self._twins(lab)
        printable = np.zeros(len(lab), bool)
        if strange.size or doubled or len(moved) > 1 or self._blemish_among(moved, spectra, usual):
            printable = self._printable.patches(spectra, lab)
        suspects = np.unique([*moved, *strange, *twins]).astype(np.intp)
        if all_printable := bool(suspects.size and printable[suspects].all()):
            shared = len(set(self._layout.zone[suspects].tolist())) >= _MANY_ZONES
            if not slipped and (shared or (self._pulled and not doubled)):
                return {}

        gross = strange[printable[strange] | likeness.like_paper(lab[strange])].tolist()
        refused = dict.fromkeys(set(strange.tolist()) - set(gross), UNEXPECTED)
        doubted = {*gross, *rows[self._blemished[rows]].tolist()}
        counts = Counter(self._inks[row] for row in moved if len(self._inks[row]) == 1)
        paper_row, solid_row = self._mixtures.paper_row, self._mixtures.solid_row
        mixtures, has_moved = {}, set(moved.tolist())
        for row in has_moved:
            alone = counts[self._inks[row]] == 1 and paper_row[row] not in has_moved
            if (alone or not printable[row]) and (
                found := self._mixtures.find(row, spectra[row], usual, alone=alone)
            ):
                mixtures[row] = replace(found, blemish=None) if printable[row] else found
        straddled = sum(found.blemish == STRADDLED for found in mixtures.values())
        off_track = straddled > _MOSTLY_STRADDLED * len(self._layout)
        alike = Counter(self._layout.patches[row].name for row in has_moved)
        for row, found in mixtures.items():
            name = self._layout.patches[row].name
            if _MANY_ZONES <= alike[name] == len(self._layout.named(name)) and not off_track:
                continue
            # A head that is off its track changes every patch of every ink, so then none counts.
            seconded = counts[self._inks[row]] > 1 and not straddled
            if found.blemish == STRADDLED or (found.blemish == HICKEY and not seconded):
                refused[row] = found.blemish
            elif likeness.seen[row] and (found.nearly_all_other or not seconded):
                doubted.add(row)
        if self._pulled:
            doubted.clear()
        doubted.update(self._perhaps_slipped(rows, twins, lab, slipped))

        afresh = off_track or (doubled and not all_printable)
        waiting = self._unconfirmed(doubted - refused.keys(), lab, afresh=afresh)
        # Judged against the solid as it was, a thinner film's tints would alarm as a second fault.
        waiting |= {row for row in has_moved if solid_row[row] in waiting}
        return dict.fromkeys(waiting, UNCONFIRMED) | refused

    def _blemish_among(self, rows: Rows, spectra: Floats, usual: Floats) -> bool:
        found = (self._mixtures.find(row, spectra[row], usual, alone=True) for row in rows.tolist())
        return any(mixture and mixture.blemish for mixture in found)

    def _strange_colours(self, rows: Rows, lab: Floats) -> Rows:
        """The readings that no ordinary press gives their patches."""
        likeness, limit = self._likeness, self._strange[rows]
        far = likeness.strangeness(lab[rows], rows) > limit
        return rows[far & ~(delta_e(lab[rows], likeness.lab[rows]) <= limit)]

    def _unconfirmed(self, doubted: set[int], lab: Floats, *, afresh: bool) -> set[int]:
        """Count the bars for which each doubted reading has held, and return those too young."""
        rows = np.fromiter(doubted, np.intp)
        differs = ~(delta_e(lab[rows], self._doubted_lab[rows]) < SAME_COLOUR)
        # Different slips can leave one patch with the same wrong reading, but not its fellows too.
        fellows = [(self._inks[row], self._layout.zone[row]) for row in rows]
        unsettled = set(compress(fellows, differs | (self._doubted_bars[rows] == 0)))
        held = np.array([not afresh and ink_zone not in unsettled for ink_zone in fellows], bool)
        self._doubted_bars[rows] = 1 + self._doubted_bars[rows] * held
        self._doubted_lab[rows] = lab[rows]
        return set(rows[self._doubted_bars[rows] < BARS_TO_CONFIRM].tolist())

    def _perhaps_slipped(self, changed: Rows, twins: Rows, lab: Floats, slipped: bool) -> list[int]:
        """The patches that a slip could have given another's reading."""
        patches = self._layout.patches
        doubled = {patches[row - back].ink for row in twins for back in (0, 1)}
        # What is learnt first is trusted later, so look-alikes wait for a bar without a slip.
        shaky = slipped | (self._has_look_alike & ~self._likeness.seen & bool(doubled))
        doubled.discard(None)
        read = np.flatnonzero(~np.isnan(lab[:, 0])).tolist() if doubled else []
        return [*changed[shaky[changed]].tolist(), *(r for r in read if patches[r].ink in doubled)]

    def _twins(self, lab: Floats) -> tuple[Rows, bool]:
        """The patches that repeat the one before them, and whether only a doubled reading could."""
        rows = self._unlike_the_last
        apart = delta_e(lab[rows], lab[rows - 1])
        usual = self._likeness.usual_difference(rows, rows - 1)
        alike = (apart < np.fmin(usual / 3, SAME_COLOUR)) & ~(usual < 1.5 * SAME_COLOUR)
        exact = rows[(usual > _NEVER_ALIKE) & (apart < SAME_COLOUR / 2)]
        return rows[alike], not self._likeness.like_paper(lab[exact]).all()


@stage("(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], b1[::1], f8, b1[:, ::1])")
def _first_look(
    spectra: Floats,
    lab: Floats,
    was: Floats,
    was_lab: Floats,
    coloured_solids: Flags,
    same_colour: float,
    flags: Flags,
) -> None:
    """Flag the readings that are good, that have changed, and that are just a little paler."""
    for row in range(len(lab)):
        good = not np.isnan(lab[row, 0])
        same = distance(colour_at(lab, row), colour_at(was_lab, row)) <= same_colour
        rise = 0.0
        for band in range(was.shape[1] if same and coloured_solids[row] else 0):
            rise += (spectra[row, band] - was[row, band]) / max(was[row, band], _DARKEST)
        flags[0, row], flags[1, row] = good, good and not same
        flags[2, row] = rise > _PALER * was.shape[1]
