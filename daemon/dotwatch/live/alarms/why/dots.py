"""Say what has happened to an ink's dots: their area, their softness, or slur."""

from dataclasses import dataclass

import numpy as np

from dotwatch.core.bands import Flags, Floats, Rows, known_mean
from dotwatch.core.colorimetry import tone_distance
from dotwatch.core.columns import PROCESS_INKS
from dotwatch.job.aims import Aims
from dotwatch.job.layout import Layout
from dotwatch.job.tolerances import apparent_tone
from dotwatch.measure.bar.references import nearest
from dotwatch.measure.bar.result import BarResult
from dotwatch.messages.alarm import Diagnosis

# In points of tone.
_LEAST_CAUSE = 2.4
"""A smaller change than this may be wander."""
_LEAST_SLUR, _PERHAPS_SLUR = 2.2, 1.3

_ALONE = 0.45
"""A cause stands alone if the other is under this share of it."""
_ALONE_AT_A_GLANCE = 0.3
_TOGETHER = 0.6
"""The two are mixed if the lesser has this share of the greater."""
_ENOUGH_READINGS = 8
"""Patches times bars, short of which it is a glance."""

# The fit confuses area with softness in highlights and shadows.
_TONE_RANGES = ((0.35, 0.65), (0.2, 0.65), (0.2, 0.8))


@dataclass(frozen=True)
class DotChange:
    """From a baseline, pooled over some tints. NaN where the joint fit has no answer."""

    tints: int = 0
    area: float = np.nan
    inverse_n: float = np.nan
    by_area: float = np.nan
    """What the change of area alone does to TVI."""
    by_softness: float = np.nan

    def diagnosis(self, bars: int, previous: Diagnosis | None) -> Diagnosis | None:
        lesser, greater = sorted((abs(self.by_area), abs(self.by_softness)))
        if not greater >= _LEAST_CAUSE:
            return None
        first: Diagnosis = "area" if abs(self.by_area) == greater else "softness"
        enough = bars * self.tints >= _ENOUGH_READINGS
        if lesser < greater * (_ALONE if enough else _ALONE_AT_A_GLANCE):
            return first
        # Two that pull opposite ways are another kind of print, or the fit's own confusion.
        together = enough and self.by_area * self.by_softness > 0
        if together and lesser >= max(greater * _TOGETHER, _LEAST_CAUSE):
            return "mixed"
        # In between, what has been said stands, so that the advice does not flicker.
        return previous if previous in (first, "mixed") else None


def dot_change(ink: str, among: Flags, now: BarResult, then: BarResult) -> DotChange:
    """Change one term of the baseline's joint fit at a time, and see what TVI does."""
    figures, before = now.figures, then.figures
    tints = _mid_tones(now.layout, ink, among & np.isfinite(figures.area + before.area))
    if not tints.size:
        return DotChange()
    densities = before.density
    film = densities[then.solid_row[tints]] - densities[then.paper_row[tints]]
    area, u = before.area[tints], before.area_inverse_n[tints]
    area_now, u_now = figures.area[tints], figures.area_inverse_n[tints]
    tone, grown, softened = apparent_tone([area, area_now, area], [u, u, u_now], film)
    changes = np.mean([area_now - area, u_now - u, grown - tone, softened - tone], axis=1)
    return DotChange(len(tints), *changes.tolist())


def is_slurred(ink: str, among: Flags, now: BarResult, then: BarResult) -> bool | None:
    """Whether lines that run one way have thickened far more than the others. None if unsure."""
    layout, zone = now.layout, now.layout.zone
    across, along = (
        np.flatnonzero(
            [patch.lines == way and patch.tones[0][0] == ink for patch in layout.patches]
        )
        for way in ("across", "along")
    )
    if not (across.size and along.size and among.any()):
        return None
    pairs = np.array([across, nearest(layout, along, across)])
    inside = ((zone[pairs] >= zone[among].min()) & (zone[pairs] <= zone[among].max())).all(axis=0)
    # A pair in two zones says nothing if the fault may end between them.
    together = np.ptp(zone[pairs], axis=0) == 0
    gains, before = (
        np.array([_line_gains(ink, rows, bar) for rows in pairs]) for bar in (now, then)
    )
    # Aims say nothing of lines, but the two ways should print alike.
    gains -= np.where(np.isnan(before), gains.min(axis=0), before)
    telling = inside | (together & (abs(gains).max(axis=0) > _LEAST_SLUR))
    means = np.array([known_mean(each[telling]) for each in gains])
    apart = abs(means[0] - means[1])
    if apart > max(_LEAST_SLUR, means.max() / 2) and means.max() > 0:
        return True
    return False if apart < max(_PERHAPS_SLUR, abs(means).max() / 3) else None


def is_coated_offset(ink: str, aims: Aims, aimed: BarResult) -> bool:
    """Whether the aims are like FOGRA51's, the one print whose area and u we know."""
    paper, black = aims.colours.get("paper"), aims.colours.get("K100")
    if ink not in PROCESS_INKS or paper is None or black is None or paper[0] < 90 or black[0] > 20:
        return False
    tints = _mid_tones(aimed.layout, ink, np.isfinite(aimed.figures.area))
    gain = aimed.figures.area[tints] - 100 * aimed.layout.tone[tints]
    return bool(-2.5 < known_mean(gain) < 4)


def _mid_tones(layout: Layout, ink: str, among: Flags) -> Rows:
    tints = layout.rows("tint", ink)
    tints = tints[among[tints]]
    for lightest, darkest in _TONE_RANGES:
        usable = tints[(layout.tone[tints] >= lightest) & (layout.tone[tints] <= darkest)]
        if usable.size:
            break
    return usable


def _line_gains(ink: str, rows: Rows, bar: BarResult) -> Floats:
    """SCTV, which needs no colour filter, less the nominal tone."""
    layout, lab = bar.layout, bar.figures.lab
    solid, paper = (
        nearest(layout, layout.rows(*kind), rows) for kind in (("solid", ink), ("paper",))
    )
    tones = 100 * tone_distance(lab[rows], lab[paper]) / tone_distance(lab[solid], lab[paper])
    return np.where(
        (solid < 0) | (paper < 0), np.nan, tones - [layout.patches[row].tones[0][1] for row in rows]
    )
