"""The history behind the trends, in rings of a fixed size."""

from collections.abc import Collection
from itertools import repeat
from statistics import fmean

import numpy as np
from msgspec import Struct

from dotwatch.messages.ink import Ink, Profile

SPANS_S = (300, 3600, 8 * 3600)
SLOTS = 300
MOST_SERIES = 1000
"""For one press. Each takes 43 kB."""

_SLOT, _MEAN, _LOW, _HIGH, _AIM, _LIMIT = range(6)


class Trend(Struct, frozen=True):
    ink: str
    metric: str
    tone: float
    points: list[list[float]]
    """Oldest first: age in seconds, mean, lowest and highest zone, aim, limit. NaN for none."""


class _Series:
    """One figure at one tone. A slot keeps its extremes, so that no span hides an excursion."""

    def __init__(self) -> None:
        self._rings = np.full((len(SPANS_S), SLOTS, 6), -np.inf)

    def add(self, moment_s: float, figures: tuple[float, ...]) -> None:
        for ring, span_s in zip(self._rings, SPANS_S, strict=True):
            slot = int(moment_s * SLOTS // span_s)
            row, held = [slot, *figures], ring[slot % SLOTS].tolist()
            if held[_SLOT] == slot:
                row[_LOW], row[_HIGH] = min(row[_LOW], held[_LOW]), max(row[_HIGH], held[_HIGH])
            if held[_SLOT] <= slot:
                ring[slot % SLOTS] = row

    def points(self, span_s: int, now_s: float) -> list[list[float]]:
        ring = self._rings[SPANS_S.index(span_s)]
        rows = ring[ring[:, _SLOT].argsort()]
        rows[:, _SLOT] = np.maximum(now_s - (rows[:, _SLOT] + 1) * span_s / SLOTS, 0)
        return [[round(value, 3) for value in row] for row in rows.tolist() if row[0] <= span_s]


def _across_zones(profile: Profile) -> tuple[float, ...] | None:
    zones = zip(profile.values, profile.aims, profile.held or repeat(False), strict=False)
    read = [(value, aim) for value, aim, held in zones if value is not None and not held]
    aimed = [(value, aim) for value, aim in read if aim is not None]
    if not read:
        return None
    if not aimed:
        values = [value for value, _ in read]
        return fmean(values), min(values), max(values), np.nan, np.nan
    # An OK sheet gives each zone its own aim, so the extremes are those of the errors.
    errors = [value - aim for value, aim in aimed]
    aim = fmean(aim for _, aim in aimed)
    limit = np.nan if profile.limit is None else profile.limit
    return aim + fmean(errors), aim + min(errors), aim + max(errors), aim, limit


class Trends:
    def __init__(self) -> None:
        self._series: dict[tuple[str, str, str, float], _Series] = {}

    def add(self, ink: Ink, moment_s: float) -> None:
        for profile in ink.profiles:
            key = (ink.instrument, ink.ink, profile.metric, profile.tone)
            figures = _across_zones(profile)
            if figures is not None and key not in self._series and len(self._series) < MOST_SERIES:
                self._series[key] = _Series()
            if figures is not None and key in self._series:
                self._series[key].add(moment_s, figures)

    def read(
        self, instrument: str, metrics: Collection[str], tone: float, span_s: int, now_s: float
    ) -> list[Trend]:
        """Return each ink's trend of these figures, at its tone nearest to the one given."""
        nearest: dict[tuple[str, str], float] = {}
        for source, ink, metric, at in sorted(self._series, key=lambda k: (abs(k[3] - tone), k[3])):
            if source == instrument and metric in metrics:
                nearest.setdefault((ink, metric), at)
        return [
            Trend(ink, metric, at, self._series[instrument, ink, metric, at].points(span_s, now_s))
            for (ink, metric), at in nearest.items()
        ]
