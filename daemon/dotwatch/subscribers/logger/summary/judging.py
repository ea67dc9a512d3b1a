"""Judge every reading of some bars against one set of aims."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dotwatch.core.colorimetry import delta_e, delta_e_2000
from dotwatch.subscribers.logger.database import Database, Row, id_list
from dotwatch.subscribers.logger.summary.aims import Aim, Aims, Place
from dotwatch.subscribers.logger.summary.tally import (
    EMPTY_CELL,
    Count,
    Lab,
    Numbers,
    Subject,
    Table,
    Tally,
)

Flags = NDArray[np.bool_]

_ROUNDING = 1e-9
"""A reading exactly at the limit is within it, whatever binary fractions make of that."""
_NO_AIM = (np.nan,) * len(Aim._fields)


class Metric(NamedTuple):
    label: str
    kind: str
    column: str
    decimals: int
    difference: Callable[[Numbers, Numbers], Any] | None = None
    """For a colour difference, its formula."""


METRICS = {
    "density": Metric("Solid density", "solid", "density", 2),
    "delta_e": Metric("Solid ΔE", "solid", "aim_delta_e", 1, delta_e),
    "delta_e_2000": Metric("Solid ΔE00", "solid", "aim_delta_e00", 1, delta_e_2000),
    "tvi": Metric("TVI", "tint", "tvi", 1),
    "sctv": Metric("SCTV", "tint", "sctv", 1),
    "hardness": Metric("Dot hardness", "tint", "hardness", 2),
    "inverse_n": Metric("1/n", "tint", "inverse_n", 2),
}
VARIATION_METRICS = ("delta_e", "delta_e_2000", "tvi", "sctv")
"""What the production verdict covers."""
_ONLY_IF_ASKED_FOR = ("sctv", "delta_e_2000")


class _Slot(NamedTuple):
    position: int
    kind: str
    ink: str | None
    tone: float | None
    zone: int


@np.errstate(all="ignore")
def judge(database: Database, bar_ids: Sequence[int], aims: Aims) -> Tally:
    """Tally bars that were read in production."""
    if not bar_ids:
        return Tally()
    sheets = _Sheets(database, bar_ids)
    judge = _Judge(sheets, aims)
    for name in METRICS:
        judge.add_metric(name)
    cells = judge.cells | _pressroom_cells(database, bar_ids)
    return Tally(
        _table(cells, len(EMPTY_CELL)), _table(judge.finish(), len(Count._fields)), sheets.solids()
    )


class _Sheets:
    """The readings as arrays, with a row for each bar and a column for each slot of its layout."""

    def __init__(self, database: Database, bar_ids: Sequence[int]) -> None:
        figures = [*(metric.column for metric in METRICS.values()), "lab_l", "lab_a", "lab_b"]
        found = database.execute(
            f"""SELECT {", ".join(_Slot._fields)}, bar, CASE WHEN invalid IS NULL THEN 1 ELSE 0 END,
                    {", ".join(figures)}
                FROM patches WHERE bar IN {id_list(bar_ids)}"""
        ).fetchall()
        width = len(_Slot._fields)
        column_of: dict[Row, int] = {}
        columns = [column_of.setdefault(row[:width], len(column_of)) for row in found]
        numbers = np.fromiter(chain.from_iterable([row[width:] for row in found]), float)
        numbers = numbers.reshape(-1, 2 + len(figures))
        lines = np.searchsorted(sorted(bar_ids), numbers[:, 0])
        grid = np.full((len(bar_ids), len(column_of), numbers.shape[1]), np.nan)
        grid[lines, columns] = numbers

        self.slots = [_Slot(*slot) for slot in column_of]
        self.present: Flags = ~np.isnan(grid[..., 0])
        self.usable: Flags = grid[..., 1] == 1
        grid[~self.usable] = np.nan
        self.values = dict(zip(METRICS, np.moveaxis(grid[..., 2:-3], 2, 0), strict=True))
        self.lab = grid[..., -3:]

    def solids(self) -> dict[str, Lab]:
        labs = defaultdict(list)
        for column, slot in enumerate(self.slots):
            if slot.kind == "solid" and slot.ink is not None:
                labs[slot.ink].append(self.lab[:, column])
        known = {ink: np.concatenate(of_ink) for ink, of_ink in labs.items()}
        return {
            ink: tuple(np.nanmedian(lab, axis=0).tolist())
            for ink, lab in known.items()
            if np.isfinite(lab).any()
        }


class _Judge:
    def __init__(self, sheets: _Sheets, aims: Aims) -> None:
        self.cells: dict[Row, Sequence[float]] = {}
        self._counts: dict[Row, Sequence[float]] = {}
        self._sheets, self._aims = sheets, aims
        self._aimed, self._out, self._unjudged = np.zeros((3, *sheets.present.shape), bool)
        self._compared = np.zeros(len(sheets.present), bool)

    def add_metric(self, name: str) -> None:
        sheets, metric = self._sheets, METRICS[name]
        chosen = {
            column: (Place(name, slot.ink, slot.tone, slot.zone), slot.position)
            for column, slot in enumerate(sheets.slots)
            if slot.kind == metric.kind and slot.ink is not None and slot.tone
        }
        columns, places = list(chosen), [place for place, _ in chosen.values()]
        aims = [self._aims.aim(*where) or _NO_AIM for where in chosen.values()]
        aim, tolerance, from_ok_sheet = np.array(aims, float).reshape(-1, len(_NO_AIM)).T
        variation, limit = self._variation(name, chosen)
        if not columns or (name in _ONLY_IF_ASKED_FOR and np.isnan([aim, limit]).all()):
            return
        values = sheets.values[name][:, columns]
        if metric.difference:
            values = np.where(from_ok_sheet == 1, variation, values)

        present = sheets.present[:, columns]
        aimed = present & ~np.isnan(aim)
        judged = aimed & ~np.isnan(values)
        within = np.abs(values - aim) <= tolerance + _ROUNDING
        compared = present & ~np.isnan(limit) & (name in VARIATION_METRICS)
        steady = compared & (variation <= limit + _ROUNDING)
        out, unjudged = judged & ~within, aimed & ~judged
        for of_bars, flags in (self._aimed, aimed), (self._out, out), (self._unjudged, unjudged):
            of_bars[:, columns] |= flags
        self._compared |= compared.any(axis=1)

        self._add_cells(places, values, aims)
        subjects = [Subject("reading", place.ink, name, place.tone) for place in places]
        self._count(subjects, [present, aimed, judged, within, compared, steady])
        for ink, own in _grouped([place.ink for place in places]).items():
            self._count_bars(
                Subject("bar", ink, name), aimed[:, own], out[:, own], unjudged[:, own]
            )

    def finish(self) -> dict[Row, Sequence[float]]:
        self._count_bars(
            Subject("bar"), self._aimed, self._out, self._unjudged, int(self._compared.sum())
        )
        sheets, nothing = self._sheets, np.zeros_like(self._aimed)
        subjects = [Subject("patch", slot.ink or "", _counted_as(slot)) for slot in sheets.slots]
        self._count(subjects, [sheets.present, self._aimed, sheets.usable, *[nothing] * 3])
        return self._counts

    def _variation(
        self, name: str, chosen: dict[int, tuple[Place, int]]
    ) -> tuple[Numbers, Numbers]:
        """Return each reading's distance from the OK sheet, and each column's limit on that."""
        sheets, difference = self._sheets, METRICS[name].difference
        found = [self._aims.ok_sheet.get((*place[:3], at)) for place, at in chosen.values()]
        width = 3 if difference else 1
        ok = np.array([each.value if each else [np.nan] * width for each in found], float)
        limit = np.array([each.limit if each else np.nan for each in found], float)
        if difference and any(found):
            lab = sheets.lab[:, list(chosen)]
            pairs = lab.reshape(-1, 3), np.broadcast_to(ok, lab.shape).reshape(-1, 3)
            return difference(*pairs).reshape(lab.shape[:2]), limit
        return np.abs(sheets.values[name][:, list(chosen)] - ok.reshape(-1, width)[:, 0]), limit

    def _add_cells(
        self, places: list[Place], values: Numbers, aims: Sequence[Sequence[float]]
    ) -> None:
        sums = zip(
            np.count_nonzero(~np.isnan(values), axis=0).tolist(),
            np.nansum(values, axis=0).tolist(),
            np.fmin.reduce(values, axis=0, initial=np.inf).tolist(),
            np.fmax.reduce(values, axis=0, initial=-np.inf).tolist(),
            strict=True,
        )
        for place, aim, (count, total, lowest, highest) in zip(places, aims, sums, strict=True):
            if twin := self.cells.get(place):
                count, total = count + twin[0], total + twin[1]
                lowest, highest = min(lowest, twin[2]), max(highest, twin[3])
            self.cells[place] = count, total, lowest, highest, *aim

    def _count(self, subjects: list[Subject], flags: list[Flags]) -> None:
        by_column = np.count_nonzero(flags, axis=1)
        for subject, own in _grouped(subjects).items():
            self._counts[subject] = by_column[:, own].sum(axis=1).tolist()

    def _count_bars(
        self, subject: Subject, aimed: Flags, out: Flags, unjudged: Flags, compared: int = 0
    ) -> None:
        """A bar is in tolerance only if every reading that has an aim is known to be."""
        has_aim, is_out = aimed.any(axis=1), out.any(axis=1)
        within = has_aim & ~is_out & ~unjudged.any(axis=1)
        counts = (int(flags.sum()) for flags in (has_aim, is_out | within, within))
        self._counts[subject] = len(aimed), *counts, compared, 0


def _counted_as(slot: _Slot) -> str:
    """A slur target is published as a tint of no ink, and never has an aim."""
    return "lines" if slot.kind == "tint" and slot.ink is None else slot.kind


def _pressroom_cells(database: Database, bar_ids: Sequence[int]) -> dict[Row, Sequence[float]]:
    values, aims = defaultdict(list), {}
    for figure, name, value, aim in database.execute(
        f"""SELECT figure, name, value, aim FROM pressroom
            WHERE bar IN {id_list(bar_ids)} AND value IS NOT NULL"""
    ):
        values[figure, name].append(value)
        aims[figure, name] = aim
    return {
        Place(*key, 0.0, 0): (len(own), sum(own), min(own), max(own), aims[key], np.nan, np.nan)
        for key, own in values.items()
    }


def _grouped(keys: Sequence[Any]) -> dict[Any, list[int]]:
    groups = defaultdict(list)
    for at, key in enumerate(keys):
        groups[key].append(at)
    return groups


def _table(rows: dict[Row, Sequence[float]], width: int) -> Table:
    return Table(tuple(map(tuple, rows)), np.array(list(rows.values()), float).reshape(-1, width))
