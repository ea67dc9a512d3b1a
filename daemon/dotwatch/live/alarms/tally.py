"""The running record of a job, from which its summary is made."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from msgspec import Struct

from dotwatch.messages.job import AlarmTime, Conformance, Summary

Figure = tuple[str | None, str]
"""An ink, or None for the whole bar, and a metric."""


class Tally(Struct, kw_only=True):
    job: str
    run: str
    started: datetime
    bars: int = 0
    judged: dict[str, dict[Figure, tuple[int, int]]] = {}
    """By instrument and figure, the bars that were judged and those in tolerance."""
    rises: dict[str, int] = {}
    active_s: dict[str, float] = {}
    time_in_alarm_s: float = 0.0

    def count_bars(self, instrument: str, counts: Iterable[tuple[Figure, int, int]]) -> None:
        totals = self.judged.setdefault(instrument, {})
        for figure, judged, good in counts:
            if judged:
                before = totals.get(figure, (0, 0))
                totals[figure] = before[0] + judged, before[1] + good

    def count_rise(self, alarm_id: str) -> None:
        self.rises[alarm_id] = self.rises.get(alarm_id, 0) + 1

    def count_time(self, active: Sequence[str], elapsed_s: float) -> None:
        for alarm_id in active:
            self.active_s[alarm_id] = self.active_s.get(alarm_id, 0.0) + elapsed_s
        if active:
            self.time_in_alarm_s += elapsed_s

    def summary(self, ended: datetime) -> Summary:
        conformance = (
            Conformance(
                instrument=instrument,
                ink=ink,
                metric=metric,
                bars=judged,
                in_tolerance=10_000 * good // judged / 100,
            )
            for instrument, totals in self.judged.items()
            for (ink, metric), (judged, good) in totals.items()
        )
        alarms = (
            AlarmTime(
                id=name,
                count=self.rises.get(name, 0),
                active_s=round(self.active_s.get(name, 0.0), 1),
            )
            for name in sorted({*self.rises, *self.active_s})
        )
        return Summary(
            time=ended,
            job=self.job,
            run=self.run,
            started=self.started,
            bars=self.bars,
            conformance=tuple(conformance),
            alarms=tuple(alarms),
            time_in_alarm_s=round(self.time_in_alarm_s, 1),
        )
