"""Each ink's smoothed figures, with their aims, verdicts and moves, for `ink/<id>/<ink>`."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from dotwatch.core.bands import Flags, Floats, Rows, known_means
from dotwatch.core.colorimetry import delta_e, delta_e_2000
from dotwatch.core.equations import BEERS_LAW_U
from dotwatch.live.alarms.describe import describe_drift
from dotwatch.live.alarms.limits import signals
from dotwatch.live.alarms.limits.drift import Trend
from dotwatch.live.alarms.limits.latches import ALARM
from dotwatch.live.alarms.limits.rules import NO_INK, tints_by_tone
from dotwatch.live.alarms.watch import ColourWatch
from dotwatch.live.alarms.zone_moves import ZoneMoves
from dotwatch.messages.ink import Ink, Profile, Verdict
from dotwatch.rounding import rounded_list

_DIFFERENCES = {"delta_e": delta_e, "delta_e_2000": delta_e_2000}
_OF_TINTS = ("tvi", "sctv", "hardness", "inverse_n")
_FLAT = ("delta_e", "density", *_OF_TINTS)
_DECIMALS = 3


class _Band(NamedTuple):
    """One figure of one type of patch, across the sheet."""

    number: int
    metric: str
    tone: float
    limit: float | None
    zones: list[int]
    cells: slice
    """A cell is one zone of one band."""


class InkFigures:
    """All inks' bands lie end to end in one array, so that they take a few array operations."""

    def __init__(self, watch: ColourWatch, instrument: str) -> None:
        self._watch, self._instrument, layout = watch, instrument, watch.layout
        self._moves = ZoneMoves(watch)
        self._bands: dict[str, list[_Band]] = {ink: [] for ink in layout.inks}
        self._mid_tone: dict[str, float | None] = {}
        self._differences: list[tuple[str, slice, Rows, Floats]] = []
        # The job's aim comes before the OK sheet's among the rules, and is the one shown.
        rules = {(r.subject.ink, r.metric, r.tone): r for r in watch.judge.checks.rules[::-1]}
        places: list[int] = []
        cells: list[int] = []
        aims: list[float] = []
        sizes: list[int] = []
        for ink, metric, tone, rows in self._wanted():
            rule, aimed = rules.get((ink, metric, tone)), np.full((3, len(layout)), np.nan)
            if rule:
                aimed[:, rule.rows[0]] = rule.aims
            elif metric == "delta_e" and (other := rules.get((ink, "delta_e_2000", tone))):
                aimed[:, other.rows[0]] = other.aims
            if metric in _DIFFERENCES:
                span = slice(len(places), len(places) + len(rows))
                self._differences.append((metric, span, rows, aimed[:, rows].T))
                aimed = 0 * aimed
            zones, zone_of_row = np.unique(layout.zone[rows], return_inverse=True)
            span, limit = slice(sum(sizes), sum(sizes) + len(zones)), rule.limit if rule else None
            self._bands[ink].append(_Band(len(sizes), metric, tone, limit, zones.tolist(), span))
            places += (signals.OF_METRIC.get(metric, 0) * len(layout) + rows).tolist()
            cells += (span.start + zone_of_row).tolist()
            aims += aimed[0, rows].tolist()
            sizes.append(len(zones))
        self._places, self._cell = np.array(places, np.intp), np.array(cells, np.intp)
        self._band_of_cell = np.repeat(np.arange(len(sizes)), np.array(sizes, np.intp))
        self._aims, self._mean_aims = self._by_cell_and_band(np.array(aims))

    def messages(
        self, unread: Flags, trends: Mapping[str, Trend | None], time: datetime
    ) -> Iterator[Ink]:
        """The figures of patches that are `unread` are too old to give at all."""
        watch = self._watch
        table = np.where(unread, np.nan, watch.judge.smoother.known())
        values = table.take(self._places)
        for metric, span, rows, colours in self._differences:
            values[span] = _DIFFERENCES[metric](table[signals.LAB, rows].T, colours)
        by_cell, means = self._by_cell_and_band(values)
        old = np.isnan(watch.latest.take(self._places)) & np.isfinite(values)
        held = (np.bincount(self._cell, old) > 0).tolist()
        verdicts, moves = self._verdicts(unread), self._moves.by_ink(unread)

        for ink, bands in self._bands.items():
            flat: dict[str, Any] = {}
            for metric in _FLAT:
                flat[metric] = flat[f"{metric}_aim"] = None
                flat[f"{metric}_verdict"] = verdicts.get((ink, metric), "no_aim")
            for band in bands:
                if band.metric in _FLAT and band.tone in (100, self._mid_tone[ink]):
                    flat[band.metric] = means[band.number]
                    flat[f"{band.metric}_aim"] = self._mean_aims[band.number]
            del flat["delta_e_aim"]
            labs = table[signals.LAB, watch.layout.rows("solid", ink)]
            labs, trend, u = labs[:, np.isfinite(labs[0])], trends[ink], flat["inverse_n"] or 0
            profiles = tuple(
                Profile(
                    metric=band.metric,
                    tone=band.tone,
                    zones=band.zones,
                    values=by_cell[band.cells],
                    aims=self._aims[band.cells],
                    limit=band.limit,
                    held=held[band.cells],
                )
                for band in bands
            )
            yield Ink(
                time=time,
                instrument=self._instrument,
                ink=ink,
                job=watch.job.name,
                lab=tuple(labs.mean(axis=1).round(2).tolist()) if labs.size else None,
                tone=self._mid_tone[ink],
                n=round(1 / u, _DECIMALS) if abs(u) >= BEERS_LAW_U else None,
                drift=describe_drift(watch, trend) if trend else None,
                bars_to_limit=trend.bars_to_limit if trend else None,
                profiles=profiles,
                held=any(any(profile.held) for profile in profiles),
                moves=moves[ink],
                there=bool(moves[ink]) and all(move.there for move in moves[ink]),
                **flat,
            )

    def _wanted(self) -> Iterator[tuple[str, str, float, Rows]]:
        layout = self._watch.layout
        for ink in layout.inks:
            solids, tints = layout.rows("solid", ink), tints_by_tone(layout, ink)
            self._mid_tone[ink] = min(tints, key=lambda tone: abs(tone - 50), default=None)
            of_solids = dict.fromkeys(("delta_e", "density", *self._watch.job.colour_metrics(ink)))
            yield from ((ink, metric, 100.0, solids) for metric in of_solids if solids.size)
            yield from ((ink, metric, *tint) for metric in _OF_TINTS for tint in tints.items())

    def _by_cell_and_band(self, values: Floats) -> tuple[list[float | None], list[float | None]]:
        by_cell = known_means(self._cell, values)
        by_band = known_means(self._band_of_cell, by_cell)
        return rounded_list(by_cell, _DECIMALS), rounded_list(by_band, _DECIMALS)

    def _verdicts(self, unread: Flags) -> dict[tuple[str | None, str], Verdict]:
        """Only a figure that the latest sheet gave is called `ok`."""
        judge = self._watch.judge
        checks, verdicts = judge.checks, dict[tuple[str | None, str], Verdict]()
        if not len(checks):
            return verdicts
        live = np.isfinite(checks.errors(self._watch.latest)) & ~unread[checks.row]
        worst = checks.worst_by_figure(
            np.where(judge.latches.level, judge.latches.level, live - 1.0)
        )
        names: dict[float, Verdict] = {-1: "no_data", 0: "ok", 1: "warning", ALARM: "alarm"}
        by_figure = dict(zip(checks.of_figure, worst.tolist(), strict=True))
        for (ink, metric), level in by_figure.items():
            if metric in _DIFFERENCES:
                either = (by_figure.get((ink, each), -1) for each in _DIFFERENCES)
                verdicts[ink, "delta_e"] = names[max(either)]
            elif metric != NO_INK:
                verdicts[ink, metric] = names[level]
            elif level > 0:
                verdicts[ink, "density"] = "alarm"
        return verdicts
