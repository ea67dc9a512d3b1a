"""The pressroom's usual figures, which each need several patches of a bar or a chart."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from dotwatch.core.bands import Floats, Rows
from dotwatch.core.colour_parts import luminance
from dotwatch.core.columns import PROCESS_INKS, channel_of
from dotwatch.core.stages import part, stage
from dotwatch.job.aims import Aims
from dotwatch.job.layout import Layout
from dotwatch.measure.bar.references import nearest, nearest_papers

_FIGURES = ("spread", "print_contrast", "trapping", "grey_balance", "neutral_density")
_SPREAD, _PRINT_CONTRAST, _TRAPPING, _GREY_BALANCE, _NEUTRAL_DENSITY = range(len(_FIGURES))

_MID_TONES = (40, 60)
_SHADOW_TONES = (70, 80)

# G7's neutral print density curves (CGATS TR 015, from one source): a, b, c and Rr.
_G7_CMY = (24.321, 2.246, 0.670, 0.956649)
_G7_K = (19.421, 0.967, 0.555, 0.978223)

_Plan = tuple[Rows, Floats]
"""For each value of a figure: the patches that it needs, its own first, and some fixed numbers."""


@dataclass(frozen=True, eq=False)
class Series:
    """One figure wherever the layout allows it. The rows are the same for every bar."""

    rows: Rows
    """The patch that each value belongs to. For spread, the zone's cyan mid-tone."""
    values: Floats
    aims: Floats
    """NaN where there is none."""


@part
def neutral_density_aim(tone: Any, share: Any, black: bool) -> Any:
    """G7's aim at a tone in percent, where the scale's solid has a share of the paper's Y."""
    a, b, c, reference_range = _G7_K if black else _G7_CMY
    x = tone / 100
    gain = x * (1 - x) * (4 * a - 21 * b * (x - 0.5) + 64 * c * (x - 0.5) ** 2)
    reference = 1 - reference_range * (x + gain / 100)
    actual_range, knee = 1 - share, (0.7 + 0.3 * np.cbrt(share)) ** 3
    into_shadows = np.maximum(knee - reference, 0) / (knee - 1 + reference_range)
    aim = reference - (actual_range - reference_range) * into_shadows ** (1 + actual_range / 2)
    return -np.log10(aim)


class Pressroom:
    """Finds the patches for each figure once, then measures any number of bars."""

    def __init__(
        self, layout: Layout, aims: Aims | None = None, ink_order: tuple[str, ...] = tuple("KCMY")
    ) -> None:
        self._layout = layout
        self._aims = aims or Aims("none")
        self._paper = nearest_papers(layout)
        planned = (
            self._plan_spread(),
            self._plan_print_contrast(),
            self._plan_trapping([*dict.fromkeys((*ink_order, *PROCESS_INKS))]),
            self._plan_grey_balance(),
            self._plan_neutral_density(),
        )
        sizes = [len(patches) for patches, _ in planned]
        self._figure = np.repeat(np.arange(len(_FIGURES)), sizes)
        self._patches = np.concatenate([patches for patches, _ in planned])
        self._numbers = np.concatenate([numbers for _, numbers in planned])
        spans = (slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]).tolist()))
        self._series = [
            (name, self._patches[span, 0].copy(), span)
            for name, span in zip(_FIGURES, spans, strict=True)
        ]

    def measure(self, lab: Floats, status_density: Floats, tvi: Floats) -> dict[str, Series]:
        """Return a series for each field of `PressroomFigures`. What is unknown may be NaN."""
        values, aims = np.empty(len(self._figure)), np.empty(len(self._figure))
        _measure(self._figure, self._patches, self._numbers, lab, status_density, tvi, values, aims)
        return {name: Series(rows, values[span], aims[span]) for name, rows, span in self._series}

    def _tints(self, inks: tuple[str, ...], lowest: float, highest: float) -> Rows:
        rows = [
            row for ink in inks if ink in PROCESS_INKS for row in self._layout.rows("tint", ink)
        ]
        tones = self._layout.tone[rows] * 100
        return np.array(rows, dtype=np.intp)[(tones > lowest - 1e-6) & (tones < highest + 1e-6)]

    def _nearest_of(self, name: str, needy: Rows) -> Rows:
        return nearest(self._layout, self._layout.named(name), needy)

    def _nearest_each(self, names: list[str], needy: Rows) -> Rows:
        found, wanted = np.full(len(needy), -1), np.array(names)
        for name in set(names):
            found[wanted == name] = self._nearest_of(name, needy[wanted == name])
        return found

    def _plan_spread(self) -> _Plan:
        patches = self._layout.patches
        tones = [
            {patches[row].tone or 0 for row in self._tints((ink,), *_MID_TONES)} for ink in "CMY"
        ]
        tone = min(set.intersection(*tones), key=lambda tone: abs(tone - 50), default=-1)
        cyan = self._layout.named(f"C{tone:g}")
        cyan = cyan[np.unique(self._layout.zone[cyan], return_index=True)[1]]
        aims = [self._aims.figure(ink, "tvi", tone) for ink in "CMY"]
        mid_tones = [self._nearest_of(f"{ink}{tone:g}", cyan) for ink in "CMY"]
        return _plan(mid_tones, [0.0] * 3 if None in aims else aims)

    def _plan_print_contrast(self) -> _Plan:
        layout = self._layout
        rows = self._tints(layout.inks, *_SHADOW_TONES)
        solids = self._nearest_each([f"{layout.patches[row].ink}100" for row in rows], rows)
        return _plan([rows, solids, self._paper[rows]], [layout.channel[rows]])

    def _plan_trapping(self, ink_order: list[str]) -> _Plan:
        found, beneath, last = [], [], []
        for row in self._layout.rows("overprint"):
            tones = self._layout.patches[row].tones
            if all(ink in PROCESS_INKS and tone == 100 for ink, tone in tones):
                top = max((ink for ink, _ in tones), key=ink_order.index)
                found.append(row)
                beneath.append("+".join(f"{ink}100" for ink, _ in tones if ink != top))
                last.append(top)
        rows = np.array(found, dtype=np.intp)
        layers = (self._nearest_each(names, rows) for names in (beneath, [f"{i}100" for i in last]))
        return _plan([rows, *layers, self._paper[rows]], [[channel_of(ink) for ink in last]])

    def _plan_grey_balance(self) -> _Plan:
        rows = self._layout.rows("grey")
        greys = [self._layout.patches[row] for row in rows]
        colours = [self._aims.colour(grey) or (np.nan,) * 3 for grey in greys]
        _, a, b = np.reshape(colours, (-1, 3)).T
        return _plan([rows, self._paper[rows]], [[grey.tones[0][1] for grey in greys], a, b])

    def _plan_neutral_density(self) -> _Plan:
        layout = self._layout
        greys, blacks = layout.rows("grey"), layout.rows("tint", "K")
        rows = np.concatenate([greys, blacks])
        solids = [*self._nearest_of("C100+M100+Y100", greys), *self._nearest_of("K100", blacks)]
        tones = [layout.patches[row].tones[0][1] for row in rows]
        return _plan([rows, solids, self._paper[rows]], [tones, np.isin(rows, blacks)])


def _plan(patches: list[Any], numbers: list[Any]) -> _Plan:
    count = len(patches[0])
    plan = np.full((count, 4), -1, np.intp), np.zeros((count, 3))
    for table, given in zip(plan, (patches, numbers), strict=True):
        for column, values in enumerate(given):
            table[:, column] = values
    return plan


@stage("(intp[::1], intp[:, ::1], f8[:, ::1], f8[:, :], f8[:, :], f8[:], f8[::1], f8[::1])")
def _measure(
    figure: Rows,
    patches: Rows,
    numbers: Floats,
    lab: Floats,
    status_density: Floats,
    tvi: Floats,
    values: Floats,
    aims: Floats,
) -> None:
    for each in range(len(figure)):
        rows, given = patches[each], numbers[each]
        if figure[each] == _SPREAD:
            found = _spread(tvi, rows, given), 0.0
        elif figure[each] == _PRINT_CONTRAST:
            found = _print_contrast(status_density[:, int(given[0])], rows), np.nan
        elif figure[each] == _TRAPPING:
            found = _trapping(status_density[:, int(given[0])], rows), np.nan
        elif figure[each] == _GREY_BALANCE:
            found = _grey_balance(lab[:, 1], lab[:, 2], rows, given), 0.0
        else:
            found = _neutral_density(lab[:, 0], rows, given[0], given[1] > 0)
        values[each], aims[each] = found


@part
def _spread(tvi: Floats, rows: Rows, aims: Floats) -> float:
    """The largest less the smallest error in the mid-tones of C, M and Y."""
    c, m, y = tvi[rows[0]] - aims[0], tvi[rows[1]] - aims[1], tvi[rows[2]] - aims[2]
    return np.nan if np.isnan(c + m + y) else float(max(c, m, y) - min(c, m, y))


@part
def _print_contrast(density: Floats, rows: Rows) -> float:
    """100·(Ds - Dt)/Ds at a three-quarter tone, relative to the paper."""
    tint, solid, paper = _at(density, rows[0]), _at(density, rows[1]), _at(density, rows[2])
    return 100 * (solid - tint) / (solid - paper)


@part
def _trapping(density: Floats, rows: Rows) -> float:
    """100·(D12 - D1)/D2 in the last ink's channel, relative to the paper."""
    both, beneath = _at(density, rows[0]), _at(density, rows[1])
    top, paper = _at(density, rows[2]), _at(density, rows[3])
    return 100 * (both - beneath) / (top - paper)


@part
def _grey_balance(a: Floats, b: Floats, rows: Rows, given: Floats) -> float:
    """The distance in a*, b* from the aim colour, or else from G7's fading paper cast."""
    grey, paper, tone, aim_a, aim_b = rows[0], rows[1], given[0], given[1], given[2]
    if np.isnan(aim_a):
        aim_a, aim_b = _at(a, paper) * (1 - tone / 100), _at(b, paper) * (1 - tone / 100)
    return float(np.hypot(a[grey] - aim_a, b[grey] - aim_b))


@part
def _neutral_density(
    lightness: Floats, rows: Rows, tone: float, black: bool
) -> tuple[float, float]:
    """-log10(Y/Y of the paper) for a grey or a black tint, and its aim."""
    own, solid = luminance(_at(lightness, rows[0])), luminance(_at(lightness, rows[1]))
    paper = luminance(_at(lightness, rows[2]))
    return -np.log10(own / paper), neutral_density_aim(tone, solid / paper, black)


@part
def _at(values: Floats, row: int) -> float:
    """Row -1 gives NaN."""
    return np.nan if row < 0 else float(values[row])
