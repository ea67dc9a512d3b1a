"""How a run stands: its counts, its verdict, and what its record lacks."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from dotwatch.subscribers.logger.database import Database, to_text
from dotwatch.subscribers.logger.summary.incidents import Incidents, Span, incidents_of
from dotwatch.subscribers.logger.summary.runs import OF_RUN, LoggedRun, last_heard
from dotwatch.subscribers.report.conformance import (
    Counts,
    Outcome,
    Verdict,
    production_verdict,
    summed,
    worst_outcome,
)
from dotwatch.subscribers.report.wording import duration, local, share_at_least
from dotwatch.words import counted, ink_name

_MOST_SPANS = 5


@dataclass(frozen=True)
class Standing:
    run: LoggedRun
    until: datetime
    counts: Counts
    """Over its instruments."""
    verdicts: dict[str, Verdict]
    """By instrument."""
    incidents: Incidents
    bars_missing: int
    alarms_lost: int
    """Those that the daemon's summary has, and the log has not."""
    broke_off: bool
    """The daemon was lost at `until`, with the job still on the press."""

    @property
    def outcome(self) -> Outcome:
        return worst_outcome(self.verdicts.values())

    @property
    def alarms(self) -> int:
        return self.incidents.alarms + self.alarms_lost

    @property
    def time_in_alarm(self) -> timedelta:
        told_s = self.run.summary.time_in_alarm_s if self.alarms_lost and self.run.summary else 0
        return timedelta(seconds=max(self.incidents.alarm_s, told_s))

    @property
    def is_whole(self) -> bool:
        return not any(self.shortfalls())

    def shortfalls(self) -> Iterator[str]:
        """Say what the record lacks, for the print buyer."""
        incidents = self.incidents
        if self.bars_missing:
            yield (
                f"The log lacks at least {self.bars_missing:,} of the colour bars that were read. "
                "The figures leave them out."
            )
        if incidents.gaps:
            lost = counted(sum(gap.messages for gap in incidents.gaps), "message")
            yield (
                f"{lost} from the press did not reach the log, {self._when(incidents.gaps)}. "
                "Colour bars and alarms may be among them."
            )
        if self.alarms_lost:
            yield f"The press raised {counted(self.alarms_lost, 'alarm')} that the log lacks."
        if unannounced := incidents.alarms_unannounced:
            yield f"The log lacks the beginning of {counted(unannounced, 'alarm')}."
        if incidents.outages:
            yield (
                f"dotwatch was down or unheard for {duration(_total(incidents.outages))}, "
                f"{self._when(incidents.outages)}. Nothing is known of what was printed then."
            )
        if self.broke_off:
            yield f"dotwatch was lost after {local(self.until)}, and has not been heard since."
        if incidents.unheard:
            yield f"The log begins {duration(_total(incidents.unheard))} after the job did."
        for message in dict.fromkeys(incidents.damage):
            yield f"dotwatch reported: {message}"

    def unjudged(self) -> Iterator[str]:
        """Say what was read, but not found to be either in or out of tolerance."""
        if refused := self.incidents.scans_refused:
            yield (
                f"At least {counted(refused, 'scan')} could not be judged at all, such as one of "
                "the wrong length or measurement condition."
            )
        readings = self.counts.readings
        if blind := readings.aimed - readings.judged:
            yield (
                f"{blind:,} of {readings.aimed:,} readings could not be judged, since the patch "
                "was unusable or the figure missing. None of them counts as in tolerance."
            )
        without_aim = [
            f"{ink_name(key.ink)} {'solid' if key.metric == 'solid' else 'tints'}"
            + (
                f" ({share_at_least(count.total - count.aimed, count.total)})"
                if count.aimed
                else ""
            )
            for key, count in self.counts.items()
            if key.unit == "patch" and key.metric in ("solid", "tint") and count.aimed < count.total
        ]
        if without_aim and readings.aimed:
            yield f"Not judged, for want of an aim or an OK sheet: {', '.join(without_aim)}."

    def _when(self, spans: tuple[Span, ...]) -> str:
        one_day = local(self.run.started, "%F") == local(self.until, "%F")
        form = "%H:%M:%S" if one_day else "%-d %b %H:%M:%S"
        times = [f"{local(s.began, form)} to {local(s.ended, form)}" for s in spans[:_MOST_SPANS]]
        more = len(spans) - _MOST_SPANS
        return f"from {', '.join(times)}" + (
            f" and {counted(more, 'time')} more" if more > 0 else ""
        )


def standing_of(database: Database, run: LoggedRun, counts: Mapping[str, Counts]) -> Standing:
    """`counts` are by instrument, and may leave some out."""
    # Bar numbers show holes. Only the daemon's summary shows bars lost at either end.
    holes: Counter[str] = Counter()
    for instrument, first, last, bars in database.execute(
        f"""SELECT instrument, min(first_number), max(last_number), sum(bars) FROM series
            WHERE {OF_RUN} GROUP BY instrument, boot""",
        run.key,
    ):
        holes[instrument] += max(0, last - first + 1 - bars)
    left_out = holes.keys() - counts.keys()
    incidents = incidents_of(database, run, left_out=left_out)
    whole = summed(counts.values())
    missing = sum(holes[name] for name in counts)
    if run.summary and not left_out:
        missing = at_most = max(missing, run.summary.bars - whole.bars.total)
    else:
        at_most = max(missing, sum(gap.messages for gap in incidents.gaps))
    raised = sum(alarm.count for alarm in run.summary.alarms) if run.summary and not left_out else 0
    until = last_heard(database, run)
    will = database.execute(
        "SELECT id FROM events WHERE press = ? AND time >= ? AND seq = 0 LIMIT 1",
        (run.press, to_text(until)),
    )
    down = _total(incidents.outages)
    down_for_up = down / max(until - run.started - down, timedelta(seconds=1))
    verdicts = {
        name: production_verdict(own, at_most, round(own.bars.total * down_for_up))
        for name, own in counts.items()
    }
    return Standing(
        run,
        until,
        whole,
        verdicts,
        incidents,
        missing,
        alarms_lost=max(0, raised - incidents.alarms),
        broke_off=run.ended is None and will.fetchone() is not None,
    )


def _total(spans: tuple[Span, ...]) -> timedelta:
    return sum((span.ended - span.began for span in spans), timedelta())
