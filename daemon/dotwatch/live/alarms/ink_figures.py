"""An ink's smoothed figures, with their aims and verdicts, for `ink/<id>/<ink>`."""

from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import delta_e
from dotwatch.core.equations import BEERS_LAW_U
from dotwatch.live.alarms import signals
from dotwatch.live.alarms.describe import describe_drift
from dotwatch.live.alarms.drift import Trend
from dotwatch.live.alarms.latches import ALARM
from dotwatch.live.alarms.rules import NO_INK, tints_by_tone
from dotwatch.live.alarms.watch import Watch
from dotwatch.measure.bar.references import Flags, Rows
from dotwatch.messages.ink import Ink, Profile, Verdict
from dotwatch.rounding import rounded_list

_OF_SOLIDS = ("delta_e", "density")
_OF_TINTS = ("tvi", "sctv", "hardness", "inverse_n")
_DECIMALS = 3


class _Strip(NamedTuple):
    """One figure of one type of patch, across the sheet."""

    metric: str
    tone: float
    limit: float | None
    zones: list[int]
    cells: slice
    """A cell is one zone of one strip."""


class InkFigures:
    """The strips lie end to end in one array, so that a message takes a few array operations."""

    def __init__(self, watch: Watch, instrument: str, ink: str) -> None:
        self._watch, self._instrument, self._ink = watch, instrument, ink
        layout = watch.layout
        self._solids = layout.rows("solid", ink)
        tints = tints_by_tone(layout, ink)
        self._mid_tone = min(tints, key=lambda tone: abs(tone - 50), default=None)
        # The job's aim comes before the OK sheet's among the rules, and is the one shown.
        rules = {(r.metric, r.tone): r for r in watch.checks.rules[::-1] if r.subject.ink == ink}
        wanted = [(metric, 100.0, self._solids) for metric in _OF_SOLIDS if self._solids.size]
        wanted += [(metric, *tint) for metric in _OF_TINTS for tint in tints.items()]

        self._strips: list[_Strip] = []
        self._aim_colours = np.empty((0, 3))
        places: list[int] = []
        cells: list[int] = []
        aims: list[float] = []
        for metric, tone, rows in wanted:
            rule, aimed = rules.get((metric, tone)), np.full((3, len(layout)), np.nan)
            if rule:
                aimed[:, rule.rows[0]] = rule.aims
            if metric == "delta_e":
                self._aim_colours, aimed = aimed[:, rows].T, 0 * aimed
            zones, zone_of_row = np.unique(layout.zone[rows], return_inverse=True)
            start = self._strips[-1].cells.stop if self._strips else 0
            span = slice(start, start + len(zones))
            limit = rule.limit if rule else None
            self._strips.append(_Strip(metric, tone, limit, zones.tolist(), span))
            places.extend(signals.OF_METRIC.get(metric, 0) * len(layout) + rows)
            cells.extend(start + zone_of_row)
            aims.extend(aimed[0, rows])
        self._places, self._cell = np.array(places, np.intp), np.array(cells, np.intp)
        sizes = [len(strip.zones) for strip in self._strips]
        self._strip_of_cell = np.repeat(np.arange(len(sizes)), np.array(sizes, np.intp))
        self._aims, self._mean_aims = self._by_cell_and_strip(np.array(aims))

    def message(self, table: Floats, unread: Flags, trend: Trend | None, time: datetime) -> Ink:
        """`table` holds the smoothed signals, with NaN for the patches that are `unread`."""
        labs, values = table[signals.LAB, self._solids], table.take(self._places)
        values[: len(self._solids)] = delta_e(labs.T, self._aim_colours)
        by_cell, means = self._by_cell_and_strip(values)

        flat: dict[str, Any] = {}
        for metric in (*_OF_SOLIDS, *_OF_TINTS):
            flat[metric] = flat[f"{metric}_aim"] = None
            flat[f"{metric}_verdict"] = self._verdict(metric, unread)
        for strip, mean, aim in zip(self._strips, means, self._mean_aims, strict=True):
            if strip.tone in (100, self._mid_tone):
                flat[strip.metric], flat[f"{strip.metric}_aim"] = mean, aim
        del flat["delta_e_aim"]
        read = np.isfinite(labs[0])
        return Ink(
            time=time,
            instrument=self._instrument,
            ink=self._ink,
            job=self._watch.job.name,
            lab=tuple(labs[:, read].mean(axis=1).round(2).tolist()) if read.any() else None,
            tone=self._mid_tone,
            n=round(1 / u, _DECIMALS) if abs(u := flat["inverse_n"] or 0) >= BEERS_LAW_U else None,
            drift=describe_drift(self._watch, trend) if trend else None,
            bars_to_limit=trend.bars_to_limit if trend else None,
            profiles=tuple(
                Profile(
                    metric=strip.metric,
                    tone=strip.tone,
                    zones=strip.zones,
                    values=by_cell[strip.cells],
                    aims=self._aims[strip.cells],
                    limit=strip.limit,
                )
                for strip in self._strips
            ),
            **flat,
        )

    def _by_cell_and_strip(self, values: Floats) -> tuple[list[float | None], list[float | None]]:
        by_cell = _means(self._cell, values)
        by_strip = _means(self._strip_of_cell, by_cell)
        return rounded_list(by_cell, _DECIMALS), rounded_list(by_strip, _DECIMALS)

    def _verdict(self, metric: str, unread: Flags) -> Verdict:
        watch, spans = self._watch, self._watch.checks.of_figure
        if metric == "density" and watch.latches.level[spans.get((self._ink, NO_INK), [])].any():
            return "alarm"
        if (span := spans.get((self._ink, metric))) is None:
            return "no_aim"
        if level := watch.latches.level[span].max():
            return "alarm" if level == ALARM else "warning"
        known = np.isfinite(watch.sizes[span]) & ~unread[watch.checks.row[span]]
        return "ok" if known.any() else "no_data"


def _means(group: Rows, values: Floats) -> Floats:
    known = np.isfinite(values)
    return np.asarray(np.bincount(group, np.where(known, values, 0)) / np.bincount(group, known))
