"""Sum up what one instrument read while the press was running, from the log's stretches."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from dotwatch.core.columns import PROCESS_INKS
from dotwatch.subscribers.logger.database import Database, from_text
from dotwatch.subscribers.logger.summary import stretches
from dotwatch.subscribers.logger.summary.aims import Aim
from dotwatch.subscribers.logger.summary.judging import METRICS
from dotwatch.subscribers.logger.summary.runs import LoggedRun
from dotwatch.subscribers.logger.summary.stretches import OF_SOURCE, Source, Stretch
from dotwatch.subscribers.logger.summary.tally import Lab, Tally
from dotwatch.subscribers.report.conformance import Counts

MOST_STEPS = 160
"""Trends and maps have this many steps in time, each the mean of as many bars as it takes."""
SHORT_RUN_PATCHES = 40 * stretches.STRETCH_PATCHES
"""A run up to this long has too few stretches for a trend, and is quick to tally afresh."""

_NOT_BEING_PRUNED = """NOT EXISTS (
    SELECT * FROM filing JOIN stretches ON stretches.id = stretch
    WHERE bar = bars.id AND pruned = 1)"""


class Sums(NamedTuple):
    readings: int
    total: float
    lowest: float
    highest: float
    aim: Aim | None
    """The latest."""

    @property
    def mean(self) -> float:
        return self.total / self.readings


@dataclass
class Figure:
    """One metric of one ink."""

    cells: dict[float, dict[tuple[int, int], Sums]] = field(default_factory=dict)
    """By tone, then by step and zone."""
    readings: int = 0
    """Those that had an aim, whether or not they could be judged."""
    readings_within: int = 0
    bars: int = 0
    bars_within: int = 0

    @property
    def mid_tone(self) -> float:
        return min(self.cells, key=lambda tone: abs(tone - 50))

    def overall(self, tone: float) -> Sums:
        readings, totals, lowest, highest, _ = zip(*self.cells[tone].values(), strict=True)
        return Sums(sum(readings), sum(totals), min(lowest), max(highest), None)

    def latest_aims(self, tone: float) -> list[Aim]:
        """One for each zone that had one."""
        by_zone = {zone: cell.aim for (_, zone), cell in self.cells[tone].items() if cell.aim}
        return list(by_zone.values())


class PressroomRow(NamedTuple):
    figure: str
    patch: str
    aim: float | None
    mean: float
    lowest: float
    highest: float


@dataclass(frozen=True)
class Production:
    step_times: list[datetime]
    """When each step's first bar was read."""
    counts: Counts
    inks: list[str]
    """In the job's order. One whose every reading was unusable has counts, but no figures."""
    figures: dict[str, dict[str, Figure]]
    """By ink, then by metric."""
    pressroom: list[PressroomRow]
    solids: dict[str, Lab]


def sum_up(database: Database, run: LoggedRun, instrument: str) -> Production:
    steps = _steps(database, Source(run.press, run.id, instrument))
    whole = sum(steps.values(), Tally())
    counts = Counts(whole.counted())
    figures: dict[str, dict[str, Figure]] = defaultdict(lambda: defaultdict(Figure))
    for step, tally in enumerate(steps.values()):
        for (metric, ink, tone, zone), cell in tally.cells:
            if metric in METRICS and cell[0]:
                figures[ink][metric].cells.setdefault(tone, {})[step, zone] = _sums(cell)
    for ink, of_ink in figures.items():
        for metric, figure in of_ink.items():
            readings, bars = counts.sum("reading", ink, metric), counts.sum("bar", ink, metric)
            figure.readings, figure.readings_within = readings.aimed, readings.in_tolerance
            figure.bars, figure.bars_within = bars.aimed, bars.in_tolerance

    def place_in_job(ink: str) -> tuple[int, str]:
        order = run.inks or PROCESS_INKS
        return order.index(ink) if ink in order else len(order), ink

    inks = sorted({key.ink for key in counts if key.unit == "reading"}, key=place_in_job)
    pressroom = sorted(
        PressroomRow(figure, name, None if math.isnan(aim) else aim, total / count, low, high)
        for (figure, name, _, _), (count, total, low, high, aim, *_) in whole.cells
        if figure not in METRICS
    )
    shown = {ink: _worth_showing(figures[ink]) for ink in inks if ink in figures}
    return Production([*map(from_text, steps)], counts, inks, shown, pressroom, whole.solids)


def _steps(database: Database, source: Source) -> dict[str, Tally]:
    """By the time of each step's first bar. Steps have about equally many bars."""
    bars, found = _stretches(database, source)
    steps: dict[str, Tally] = {}
    done, step, began = 0, -1, ""
    for stretch in found:
        if done * MOST_STEPS // bars > step:
            step, began = done * MOST_STEPS // bars, stretch.first_time
        steps[began] = steps[began] + stretch.tally if began in steps else stretch.tally
        done += stretch.bars
    return steps


def _stretches(database: Database, source: Source) -> tuple[int, Iterator[Stretch]]:
    """Return the number of bars in production, and their stretches in order."""
    stored = database.execute(
        f"SELECT id, bars, pruned FROM stretches WHERE {OF_SOURCE} AND bars > 0 "
        "ORDER BY first_time",
        source._asdict(),
    ).fetchall()
    query = f"SELECT id FROM bars WHERE {OF_SOURCE} ORDER BY time DESC LIMIT 1"
    latest = database.execute(query, source._asdict()).fetchone()
    patches_a_bar = stretches.patches_in(database, latest[0]) if latest else 0
    which = stretches.UNFILED
    if sum(count for _, count, pruned in stored if not pruned) * patches_a_bar <= SHORT_RUN_PATCHES:
        stored, which = [row for row in stored if row[2]], _NOT_BEING_PRUNED
    fresh = stretches.bars_of(database, source, f"press_state = 'running' AND {which}")
    total = len(fresh) + sum(count for _, count, _ in stored)
    size = max(1, min(total // MOST_STEPS, stretches.MOST_BARS))
    return total, heapq.merge(
        (stretches.load(database, stretch_id) for stretch_id, _, _ in stored),
        (stretch for _, stretch in stretches.tallied(database, source, fresh, size)),
        key=lambda stretch: stretch.first_time,
    )


def _sums(cell: list[float]) -> Sums:
    count, total, lowest, highest, value, tolerance, from_ok_sheet = cell
    aim = None if math.isnan(value) else Aim(value, tolerance, bool(from_ok_sheet))
    return Sums(int(count), total, lowest, highest, aim)


def _worth_showing(figures: dict[str, Figure]) -> dict[str, Figure]:
    """Of two figures for one purpose, that without an aim would only confuse."""
    unused = [
        usual if other in figures and figures[other].readings else other
        for usual, other in (("tvi", "sctv"), ("delta_e", "delta_e_2000"))
    ]
    return {
        name: figures[name]
        for name in METRICS
        if name in figures and (name not in unused or figures[name].readings)
    }
