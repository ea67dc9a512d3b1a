"""An ink's smoothed figures, with their aims and verdicts, for `ink/<id>/<ink>`."""

import math
from datetime import datetime
from typing import Any

import numpy as np

from dotwatch.alarms import signals
from dotwatch.alarms.checks import Rule
from dotwatch.alarms.describe import describe_drift
from dotwatch.alarms.drift import Trend
from dotwatch.alarms.latches import ALARM
from dotwatch.alarms.rules import NO_INK, tints_by_tone
from dotwatch.alarms.watch import Watch
from dotwatch.bar.references import Flags, Rows
from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import delta_e
from dotwatch.core.equations import BEERS_LAW_U
from dotwatch.messages.ink import Ink, Profile, Verdict

_DECIMALS = {"density": 3, "delta_e": 2, "tvi": 2, "sctv": 2, "hardness": 3, "inverse_n": 3}
_OF_SOLIDS = ("density", "delta_e")
_OF_TINTS = ("tvi", "sctv", "hardness", "inverse_n")


class _Strip:
    """One figure of one type of patch, across the sheet."""

    def __init__(self, watch: Watch, metric: str, tone: float, rows: Rows, rule: Rule | None):
        self.metric, self.tone, self._rows = metric, tone, rows
        zones, self._zone = np.unique(watch.layout.zone[rows], return_inverse=True)
        self._zones = zones.tolist()
        self._limit = rule.limit if rule else None
        aims = np.full((3 if metric == "delta_e" else 1, len(watch.layout)), np.nan)
        if rule:
            aims[:, rule.rows[0]] = rule.aims
        self._colours = aims[:, rows].T
        self._aims = self._by_zone(aims[0, rows] * (metric != "delta_e"))

    def profile(self, table: Floats) -> Profile:
        if self.metric == "delta_e":
            values = delta_e(table[signals.LAB, self._rows].T, self._colours)
        else:
            values = table[signals.OF_METRIC[self.metric], self._rows]
        return Profile(
            metric=self.metric,
            tone=self.tone,
            zones=self._zones,
            values=self._by_zone(values),
            aims=self._aims,
            limit=self._limit,
        )

    def _by_zone(self, values: Floats) -> list[float | None]:
        known = np.isfinite(values)
        means = np.bincount(self._zone, np.where(known, values, 0)) / np.bincount(self._zone, known)
        rounded = (means.round(_DECIMALS[self.metric]) + 0.0).tolist()
        return [None if math.isnan(mean) else mean for mean in rounded]


class InkFigures:
    def __init__(self, watch: Watch, instrument: str, ink: str) -> None:
        self._watch, self._instrument, self._ink = watch, instrument, ink
        self._solids = watch.layout.rows("solid", ink)
        tints = tints_by_tone(watch.layout, ink)
        self._mid_tone = min(tints, key=lambda tone: abs(tone - 50), default=None)
        # The job's aim comes before the OK sheet's among the rules, and is the one shown.
        rules = {(r.metric, r.tone): r for r in watch.checks.rules[::-1] if r.subject.ink == ink}
        places = [(metric, 100.0, self._solids) for metric in _OF_SOLIDS if self._solids.size]
        places += [(metric, *tint) for metric in _OF_TINTS for tint in tints.items()]
        self._strips = [_Strip(watch, *place, rules.get(place[:2])) for place in places]

    def message(self, table: Floats, unread: Flags, trend: Trend | None, time: datetime) -> Ink:
        """`table` holds the smoothed signals, with NaN for the patches that are `unread`."""
        profiles = tuple(strip.profile(table) for strip in self._strips)
        flat = {p.metric: p for p in profiles if p.tone in (100, self._mid_tone)}
        fields: dict[str, Any] = {}
        for metric, decimals in _DECIMALS.items():
            profile = flat.get(metric)
            fields[metric] = _mean(profile.values, decimals) if profile else None
            fields[f"{metric}_verdict"] = self._verdict(metric, unread)
            if metric != "delta_e":
                fields[f"{metric}_aim"] = _mean(profile.aims, decimals) if profile else None
        lab: Any = tuple(_mean(row, 2) for row in table[signals.LAB, self._solids].tolist())
        u = fields["inverse_n"]
        return Ink(
            time=time,
            instrument=self._instrument,
            ink=self._ink,
            job=self._watch.job.name,
            lab=None if None in lab else lab,
            tone=self._mid_tone,
            n=None if u is None or abs(u) < BEERS_LAW_U else round(1 / u, 3),
            drift=describe_drift(self._watch, trend) if trend else None,
            bars_to_limit=trend.bars_to_limit if trend else None,
            profiles=profiles,
            **fields,
        )

    def _verdict(self, metric: str, unread: Flags) -> Verdict:
        watch, spans = self._watch, self._watch.checks.of_figure
        no_ink = spans.get((self._ink, NO_INK))
        if metric == "density" and no_ink and watch.latches.level[no_ink].any():
            return "alarm"
        if (span := spans.get((self._ink, metric))) is None:
            return "no_aim"
        if level := watch.latches.level[span].max():
            return "alarm" if level == ALARM else "warning"
        known = np.isfinite(watch.sizes[span]) & ~unread[watch.checks.row[span]]
        return "ok" if known.any() else "no_data"


def _mean(values: list[float | None], decimals: int) -> float | None:
    known = [value for value in values if value is not None and not math.isnan(value)]
    return round(sum(known) / len(known), decimals) + 0.0 if known else None
