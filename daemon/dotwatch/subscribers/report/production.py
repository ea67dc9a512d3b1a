"""Sum up what one instrument read while the press was running.

SQLite does the sums, a stretch of bars at a time, so that a long run needs no more memory.
"""

import json
import math
import sqlite3
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from dotwatch.core.columns import PROCESS_INKS
from dotwatch.subscribers.logger.database import from_text
from dotwatch.subscribers.report.aims import ANY_ZONE, Aim, AimHistory, Place
from dotwatch.subscribers.report.runs import OF_RUN, LoggedRun

MOST_STEPS = 160
"""Trends and maps have this many steps in time, each the mean of as many bars as it takes."""

IN_PRODUCTION = f"{OF_RUN} AND instrument = :instrument AND press_state = 'running'"

_STRETCH_BARS = 200
_ROUNDING = 1e-9
"""A reading exactly at the limit is within it, whatever binary fractions make of that."""


class Metric(NamedTuple):
    label: str
    kind: str
    column: str
    decimals: int


METRICS = {
    "density": Metric("Solid density", "solid", "density", 2),
    "delta_e": Metric("Solid ΔE", "solid", "aim_delta_e", 1),
    "tvi": Metric("TVI", "tint", "tvi", 1),
    "sctv": Metric("SCTV", "tint", "sctv", 1),
    "hardness": Metric("Dot hardness", "tint", "hardness", 2),
    "inverse_n": Metric("1/n", "tint", "inverse_n", 2),
}


@dataclass(slots=True)
class Sums:
    count: int = 0
    total: float = 0.0
    lowest: float = math.inf
    highest: float = -math.inf
    aim: Aim | None = None
    """The latest."""

    @property
    def mean(self) -> float:
        return self.total / self.count

    def add(self, other: "Sums") -> None:
        self.count += other.count
        self.total += other.total
        self.lowest = min(self.lowest, other.lowest)
        self.highest = max(self.highest, other.highest)
        self.aim = other.aim or self.aim


@dataclass
class Figure:
    """One metric of one ink."""

    cells: dict[float, dict[tuple[int, int], Sums]] = field(default_factory=dict)
    """By tone, then by step and zone."""
    readings: int = 0
    """Those that had an aim."""
    readings_within: int = 0
    bars: int = 0
    bars_within: int = 0

    @property
    def mid_tone(self) -> float:
        return min(self.cells, key=lambda tone: abs(tone - 50))

    def overall(self, tone: float) -> Sums:
        sums = Sums()
        for cell in self.cells[tone].values():
            sums.add(cell)
        return sums

    def latest_aims(self, tone: float) -> list[Aim]:
        """One for each zone that had one."""
        by_zone = {zone: cell.aim for (_, zone), cell in self.cells[tone].items() if cell.aim}
        return list(by_zone.values())


@dataclass(frozen=True)
class Production:
    step_times: list[datetime]
    """When each step's first bar was read."""
    bars: int
    bars_judged: int
    bars_within: int
    """Those in which every reading that had an aim was within tolerance."""
    figures: dict[str, dict[str, Figure]]
    """By ink, then by metric."""


def sum_up(database: sqlite3.Connection, run: LoggedRun, instrument: str) -> Production:
    bars = database.execute(
        f"SELECT id, time FROM bars WHERE {IN_PRODUCTION} ORDER BY time",
        run.key | {"instrument": instrument},
    ).fetchall()
    history = AimHistory(database, run, instrument)
    steps = min(len(bars), MOST_STEPS)
    summer = _Summer(database)
    step_times: dict[int, datetime] = {}
    period_in_force = None

    def stretch_of(at: int) -> tuple[int, int, int]:
        return at * steps // len(bars), history.period(bars[at][1]), at // _STRETCH_BARS

    for (step, period, _), places in groupby(range(len(bars)), stretch_of):
        ids, times = zip(*(bars[at] for at in places), strict=True)
        step_times.setdefault(step, from_text(times[0]))
        if period != period_in_force:
            period_in_force = period
            summer.use_aims(history.at(times[0]))
        summer.add(step, ids)

    def place_in_job(ink: str) -> tuple[int, str]:
        order = run.inks or PROCESS_INKS
        return order.index(ink) if ink in order else len(order), ink

    figures = {
        ink: _worth_showing(summer.figures[ink]) for ink in sorted(summer.figures, key=place_in_job)
    }
    return Production(
        list(step_times.values()), len(bars), summer.bars_judged, summer.bars_within, figures
    )


def _worth_showing(figures: dict[str, Figure]) -> dict[str, Figure]:
    """An ink's tone is judged by TVI or by SCTV, and the other would only confuse."""
    unused = "tvi" if "sctv" in figures and figures["sctv"].readings else "sctv"
    return {
        name: figures[name]
        for name in METRICS
        if name in figures and (name != unused or figures[name].readings)
    }


class _Summer:
    def __init__(self, database: sqlite3.Connection) -> None:
        self.figures: dict[str, dict[str, Figure]] = defaultdict(lambda: defaultdict(Figure))
        self.bars_judged = self.bars_within = 0
        self._database = database
        self._aims: dict[Place, Aim] = {}
        self._listed: set[Place] = set()
        database.execute(
            "CREATE TEMP TABLE IF NOT EXISTS in_force (metric TEXT, ink TEXT, tone REAL, "
            "zone INTEGER, aim, tolerance, PRIMARY KEY (metric, ink, tone, zone)) WITHOUT ROWID"
        )

    def use_aims(self, aims: dict[Place, Aim]) -> None:
        self._aims = aims
        self._listed.clear()
        self._database.execute("DELETE FROM in_force")

    def add(self, step: int, bar_ids: tuple[int, ...]) -> None:
        aimed = {place.metric for place in self._aims}
        verdicts: list[tuple[int, bool]] = []
        for name, metric in METRICS.items():
            if name == "sctv" and name not in aimed:
                continue
            values = {"bars": json.dumps(bar_ids), "metric": name, "kind": metric.kind}
            readings = f"""(
                SELECT bar, ink, tone, zone, {metric.column} AS figure FROM patches
                WHERE bar IN (SELECT value FROM json_each(:bars)) AND kind = :kind
                    AND figure IS NOT NULL AND invalid IS NULL AND ink IS NOT NULL AND tone > 0)"""
            self._add_cells(step, readings, values)
            if name in aimed:
                verdicts += self._add_verdicts(readings, values)
        judged = {bar for bar, _ in verdicts}
        self.bars_judged += len(judged)
        self.bars_within += len(judged - {bar for bar, within in verdicts if not within})

    def _add_cells(self, step: int, readings: str, values: dict[str, str]) -> None:
        cells = self._database.execute(
            "SELECT ink, tone, zone, count(*), total(figure), min(figure), max(figure) "
            f"FROM {readings} GROUP BY ink, tone, zone",
            values,
        ).fetchall()
        for ink, tone, zone, count, total, lowest, highest in cells:
            place = Place(values["metric"], ink, tone, zone)
            aim = self._aims.get(place) or self._aims.get(place._replace(zone=ANY_ZONE))
            if aim is not None and place not in self._listed:
                self._listed.add(place)
                self._database.execute(
                    "INSERT INTO in_force VALUES (?, ?, ?, ?, ?, ?)",
                    (*place, aim.value, aim.tolerance + _ROUNDING),
                )
            of_tone = self.figures[ink][place.metric].cells.setdefault(tone, {})
            of_tone.setdefault((step, zone), Sums()).add(Sums(count, total, lowest, highest, aim))

    def _add_verdicts(self, readings: str, values: dict[str, str]) -> list[tuple[int, bool]]:
        """Return, for each ink of each bar, the bar and whether all was within tolerance."""
        counts = self._database.execute(
            f"""SELECT bar, ink, count(*), sum(abs(figure - aim) <= tolerance)
                FROM {readings} CROSS JOIN in_force USING (ink, tone, zone)
                WHERE metric = :metric GROUP BY bar, ink""",
            values,
        ).fetchall()
        for _, ink, judged, within in counts:
            figure = self.figures[ink][values["metric"]]
            figure.readings += judged
            figure.readings_within += within
            figure.bars += 1
            figure.bars_within += within == judged
        return [(bar, within == judged) for bar, _, judged, within in counts]
