"""Find where a file's readings contradict its own tones: a misread patch, or a misread strip."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import delta_e, lab_to_lightnesses, xyz_to_lab
from dotwatch.core.columns import PROCESS_INKS
from dotwatch.files.header import says_white_ink
from dotwatch.files.measurements import Measurements, repeats_of
from dotwatch.files.table import Table
from dotwatch.files.text import quoted

_MOST_NAMED = 5
# Two solids that are each within ISO 12647-2's 5 ΔE of one aim can lie this far apart.
_REPEATS_DELTA_E = 10
_PAPER_SPREAD_L = 10
_ROWS_FOR_A_TREND = 8
_NOISE = 3
"""On the scale of L*. No smaller difference counts as a contradiction."""
_NO_LIGHT_L = 0.1

# Shares of the way from the paper to the solid. Real ramps fall back by up to 0.025.
_MOST_FALL = 0.06
# Flexo's shadows can print darker than its solid, and an inkjet's ink pools.
_SHADOWS, _MOST_FALL_IN_SHADOWS = 70, 0.2
_MOST_ASIDE = 0.3
_SAME_AS_AN_END = 0.012
_SURELY_PRINTS, _SURELY_OPEN = 10, 50

_DARKEST_STOCK_L, _STOCK_CHROMA, _DYED_STOCK_CHROMA = 70, 20, 35
_WHITE = re.compile(r"(?i)white|wei(ß|ss)|blanc|bianco|branco|\bwit\b|\bw\b|opaque|silver|白|бел")
_HUES = {"C": ("cyan", 235), "M": ("magenta", 0), "Y": ("yellow", 93)}
_HUE_SPREAD = 25
_MEASURE_AGAIN = "measure it again"


def check(file: Measurements, table: Table) -> list[str]:
    """Return the contradictions. A mere doubt becomes one of the table's warnings."""
    if file.tones is None or (file.lab is None and file.density is None):
        return []
    patches = _Patches(file, file.tones, table)
    found = list(islice(chain(patches.repeats(), patches.ramps()), _MOST_NAMED))
    return found or list(islice(chain(patches.hues(), patches.trend()), _MOST_NAMED))


def follows_tones(file: Measurements, table: Table) -> bool:
    """Whether the paper is about the lightest patch, and each ink moves L* its own way."""
    return file.tones is None or not any(_Patches(file, file.tones, table).trend())


@dataclass(frozen=True, eq=False)
class _Patches:
    file: Measurements
    tones: Floats
    table: Table

    def repeats(self) -> Iterator[str]:
        for one, other, apart in self._unlike.values():
            unit = "ΔE" if self.file.lab is not None else "L*"
            if self.tones[one].any():
                yield self._at(
                    other,
                    f"the repeats of {self._name(one)} lie {apart:.0f} {unit} apart, in "
                    f"{self._where(one)} and {self._where(other)}; remove the one that was misread",
                )
            else:
                # The tints of an ink whose column is missing or unknown would pass for paper.
                paper, other = sorted((one, other), key=lambda row: -self._colours[row, 0])
                yield self._at(
                    other,
                    f"this patch has no ink, yet lies {apart:.0f} {unit} from the paper in "
                    f"{self._where(paper)}; remove it if it was misread, and if a column holds a "
                    "spot ink, call it SPOT_ and the ink's name",
                )

    def ramps(self) -> Iterator[str]:
        for place, ink in enumerate(self.file.inks):
            rows, points = self._ramp(place)
            if len(rows) > 1:
                yield from islice(chain(self._direction(ink, rows), self._steps(rows, points)), 1)

    def hues(self) -> Iterator[str]:
        """Strips read in the wrong order give each ink another's colour."""
        if self.file.lab is None:
            return
        misfits = {}
        for place, ink in enumerate(self.file.inks):
            rows, _ = self._ramp(place)
            if ink in PROCESS_INKS and len(rows) > 1 and self.tones[rows[-1], place] == 100:
                paper, solid = self._mean(rows[[0, -1]])
                if _is_stock(paper) and (seen := _process_ink(solid)) not in (ink, None):
                    misfits[ink] = rows[-1], _HUES[seen][0] if seen in _HUES else "black"
        for row, colour in misfits.values():
            what = f"{self._name(row)} in {self._where(row)} is {colour}"
            if len(misfits) > 1:
                yield self._at(row, f"{what}; were the inks measured in another order?")
            # A lone odd ink may be a spot colour in a process ink's unit.
            elif "K" not in misfits:
                self.table.warn(f"{what}; check the name of its column", self.table.lines[row])

    def trend(self) -> Iterator[str]:
        if self.file.lab is None:
            return
        tones, lightness = self.tones, self.file.lab[:, 0]
        paper = np.flatnonzero(~tones.any(axis=1))
        # White ink is lighter than its stock, and so is any opaque ink on black.
        spots = [ink not in PROCESS_INKS for ink in self.file.inks]
        lightest = int(np.where(tones[:, spots].any(axis=1), 0, lightness).argmax())
        darker = paper[lightness[paper] < lightness[lightest] - _PAPER_SPREAD_L]
        if darker.size and not self._one_ink and _is_stock(self.file.lab[lightest]):
            yield self._at(
                darker[0],
                f"the paper is darker than {self._name(lightest)} in {self._where(lightest)}; "
                f"the rows may be shifted, so {_MEASURE_AGAIN}",
            )
        elif len(self._groups[0]) >= _ROWS_FOR_A_TREND:
            # Each ink gets its own strength, since yellow hardly darkens.
            inks = np.column_stack([np.ones(len(tones)), tones])
            missed = lightness - inks @ np.linalg.lstsq(inks, lightness)[0]
            if np.var(missed) > max(np.var(lightness) / 2, _NOISE**2):
                yield self._at(
                    int(abs(missed).argmax()),
                    "the colours do not follow the tones, least of all in this row; "
                    "the rows may be in another order than their tones",
                )

    def _direction(self, ink: str, rows: NDArray[np.intp]) -> Iterator[str]:
        ends = self._mean(rows[[0, -1]])
        if self.file.lab is None:
            paper, solid = ends[:, self.file.inks.index(ink)]
            lighter, surely = solid > paper + _NOISE, ink in PROCESS_INKS
        else:
            paper, solid = lab_to_lightnesses(ends).mean(axis=1)
            lighter = solid > paper + _NOISE and _is_stock(ends[1])
            # White may be printed alone in a process ink's channel, on a stock unlike that ink.
            as_named = not self._one_ink or _process_ink(ends[0]) == ink
            dyed = np.hypot(*ends[0, 1:]) > _DYED_STOCK_CHROMA
            surely = dyed or (ink in PROCESS_INKS and as_named)
        if not lighter or _WHITE.search(ink) or (self._one_ink and says_white_ink(self.table)):
            return
        what = (
            f"{self._name(rows[-1])} in {self._where(rows[-1])} is lighter than the paper in "
            f"{self._where(rows[0])}"
        )
        if surely:
            yield self._at(
                rows[0],
                f"{what}, so the strip was read backwards or shifted; {_MEASURE_AGAIN}, or if the "
                "ink is white, call its column SPOT_White",
            )
        else:
            self.table.warn(f"{what}; unless the ink is white, the strip was read backwards")

    def _steps(self, rows: NDArray[np.intp], points: Floats) -> Iterator[str]:
        """Each tint lies between its neighbours, near the way from the paper to the solid."""
        tones, away = self.tones[rows].sum(axis=1), points - points[0]
        far = np.linalg.norm(away, axis=1)
        span = far[-1]
        cure = f"a patch was misread, or the strip was read backwards or shifted; {_MEASURE_AGAIN}"

        fall = far - np.minimum.accumulate(far[::-1])[::-1]
        allowed = span * np.where(tones >= _SHADOWS, _MOST_FALL_IN_SHADOWS, _MOST_FALL)
        excess = fall - np.maximum(allowed, _NOISE)
        if excess[step := int(excess.argmax())] > 0:
            later = rows[step + far[step:].argmin()]
            yield self._at(
                rows[step],
                f"{self._name(rows[step])} in {self._where(rows[step])} lies further from the "
                f"paper than {self._name(later)} in {self._where(later)}, so {cure}",
            )
        if span < 3 * _NOISE or tones[-1] < 100:
            return
        nearest = np.clip(away @ away[-1] / span**2, 0, 1)[:, None] * away[-1]
        aside = np.linalg.norm(away - nearest, axis=1)
        for odd, what in (
            (aside > max(_MOST_ASIDE * span, 3 * _NOISE), "is not the colour of its solid"),
            ((tones >= _SURELY_PRINTS) & (far < _SAME_AS_AN_END * span), "reads as the paper"),
            ((tones <= _SURELY_OPEN) & (far > (1 - _SAME_AS_AN_END) * span), "reads as the solid"),
        ):
            for row in rows[odd][:1]:
                yield self._at(row, f"{self._name(row)} in {self._where(row)} {what}, so {cure}")

    def _ramp(self, place: int) -> tuple[NDArray[np.intp], Floats]:
        """Return a row for each sound step from the paper up, and its place on the scale of L*."""
        firsts = self._groups[0]
        tones = self.tones[firsts]
        alone = tones.sum(axis=1) == tones[:, place]
        alone[list(self._unlike)] = False
        rows = firsts[alone][np.argsort(tones[alone, place])]
        colours = self._mean(rows)
        points = colours[:, [place]] if self.file.lab is None else lab_to_lightnesses(colours)
        # A reading of no light is reported as such, and gives no figures.
        lit = points.max(axis=1) > _NO_LIGHT_L
        rows, points = rows[lit], points[lit]
        return (rows, points) if rows.size and not self.tones[rows[0]].any() else (rows[:0], points)

    @cached_property
    def _one_ink(self) -> bool:
        return bool(self.tones.any(axis=0).sum() == 1)

    @cached_property
    def _colours(self) -> Floats:
        """Lab, or else each ink's density on the scale of L*."""
        if self.file.lab is not None:
            return self.file.lab
        reflectance = 10 ** -np.asarray(self.file.density)
        return xyz_to_lab(np.repeat(reflectance[..., None], 3, axis=-1))[..., 0]

    @cached_property
    def _groups(self) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
        """Each distinct patch's first row, each row's patch, and each patch's mean colour."""
        repeats = repeats_of(self.tones)
        return repeats.firsts, repeats.group, repeats.mean(self._colours)

    def _mean(self, rows: NDArray[np.intp]) -> Floats:
        _, group, means = self._groups
        return means[group[rows]]

    @cached_property
    def _unlike(self) -> dict[int, tuple[int, int, float]]:
        """By patch, two of its rows that disagree, and how far."""
        _, group, means = self._groups
        off = self._apart(self._colours, means[group])
        found = {}
        for patch in np.unique(group[off > _REPEATS_DELTA_E / 2]).tolist():
            rows = np.flatnonzero(group == patch)
            odd = int(rows[off[rows].argmax()])
            apart = self._apart(self._colours[rows], self._colours[odd])
            if apart.max() > _REPEATS_DELTA_E:
                one, other = sorted((int(rows[apart.argmax()]), odd))
                found[patch] = one, other, float(apart.max())
                if len(found) == _MOST_NAMED:
                    break
        return found

    def _apart(self, colours: Floats, others: Floats) -> Floats:
        if self.file.lab is None:
            return np.asarray(np.nan_to_num(abs(colours - others)).max(axis=1))
        return delta_e(colours, others)

    def _name(self, row: int) -> str:
        tones = zip(self.file.inks, self.tones[row], strict=True)
        parts = (f"{ink}{'' if ink in PROCESS_INKS else ' '}{t:g}" for ink, t in tones if t)
        return "+".join(parts) or "the paper"

    def _where(self, row: int) -> str:
        line = f"{'line' if self.table.origin.sheet is None else 'row'} {self.table.lines[row]}"
        if self.table.label_column("id") is None and self.table.label_column("name") is None:
            return line
        return f"{line} (sample {quoted(self.file.sample_ids[row])})"

    def _at(self, row: int, message: str) -> str:
        return f"{self.table.origin.at(self.table.lines[row])}: {message}"


def _is_stock(lab: Floats) -> bool:
    """Whether a colour could be an ordinary paper, down to newsprint."""
    return bool(lab[0] > _DARKEST_STOCK_L and np.hypot(*lab[1:]) < _STOCK_CHROMA)


def _process_ink(solid: Floats) -> str | None:
    """Return the process ink that a solid looks like, if any."""
    lightness, a, b = solid
    if np.hypot(a, b) < _STOCK_CHROMA:
        return "K" if lightness < 50 and np.hypot(a, b) < 10 else None
    hue = np.degrees(np.arctan2(b, a))
    near = (
        ink for ink, (_, at) in _HUES.items() if abs((hue - at + 180) % 360 - 180) < _HUE_SPREAD
    )
    return next(near, None)
