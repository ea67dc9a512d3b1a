"""A run's alarms in sum, and the times for which its record is not whole."""

from collections.abc import Collection
from datetime import datetime, timedelta

import msgspec

from dotwatch.messages.event import SCAN_REFUSED
from dotwatch.subscribers.logger.database import END_OF_TIME, Database, from_text, to_text
from dotwatch.subscribers.logger.summary.episodes import alarm_episodes, time_in_alarm
from dotwatch.subscribers.logger.summary.runs import OF_RUN, LoggedRun, last_heard

_START_UP = timedelta(seconds=5)
"""A daemon makes its run a moment before its first message."""


class Span(msgspec.Struct, frozen=True, order=True):
    began: datetime
    ended: datetime
    messages: int = 0


class Incidents(msgspec.Struct, frozen=True, kw_only=True):
    alarms: int = 0
    alarm_s: float = 0.0
    alarms_unannounced: int = 0
    """Those known only from retained state, so that their beginning is not."""
    washes: int = 0
    scans_refused: int = 0
    """An inline head's run of refusals for one reason is one."""
    ok_sheets: tuple[str | None, ...] = ()
    """The instrument of each that was captured or adopted."""
    gaps: tuple[Span, ...] = ()
    outages: tuple[Span, ...] = ()
    """From one boot's last message to the next one's first."""
    unheard: tuple[Span, ...] = ()
    """From the run's start to the log's."""
    damage: tuple[str, ...] = ()
    """What the daemon said that it had recovered from."""

    def __add__(self, later: "Incidents") -> "Incidents":
        fields = self.__struct_fields__
        return Incidents(**{name: getattr(self, name) + getattr(later, name) for name in fields})


def incidents_of(
    database: Database,
    run: LoggedRun,
    until: datetime | None = None,
    left_out: Collection[str] = (),
) -> Incidents:
    """Those of the whole run, or up to a time. The pruned ones are among them."""
    until = until or last_heard(database, run)
    query = f"SELECT until, incidents FROM pruned_incidents WHERE {OF_RUN}"
    stored = database.execute(query, run.key).fetchone()
    if stored is None:
        return _Window(database, run, None, until).incidents(left_out)
    pruned, since = msgspec.json.decode(stored[1], type=Incidents), from_text(stored[0])
    return (
        pruned
        if since >= until
        else pruned + _Window(database, run, since, until).incidents(left_out)
    )


def keep_incidents(database: Database, run: LoggedRun, until: datetime) -> None:
    """Call this before their rows are pruned."""
    database.execute(
        "INSERT INTO pruned_incidents VALUES (?, ?, ?, ?) ON CONFLICT (press, run) DO UPDATE "
        "SET until = excluded.until, incidents = excluded.incidents "
        "WHERE pruned_incidents.until < excluded.until",
        (
            *(run.press, run.id, to_text(until)),
            msgspec.json.encode(incidents_of(database, run, until)).decode(),
        ),
    )


class _Window:
    """A part of a run. What reaches over `pruned_until` was counted with the part before."""

    def __init__(
        self, database: Database, run: LoggedRun, pruned_until: datetime | None, until: datetime
    ) -> None:
        self._database, self._run = database, run
        self._is_first = pruned_until is None
        self._since, self._until = pruned_until or run.started, until
        self._values = run.key | {"since": to_text(self._since), "until": to_text(until)}
        self._boots = [
            Span(from_text(first), from_text(last))
            for first, last in database.execute(
                "SELECT min(first_time), max(last_time) FROM received WHERE press = :press "
                "GROUP BY boot ORDER BY 1",
                self._values,
            )
        ]

    def incidents(self, left_out: Collection[str]) -> Incidents:
        episodes = alarm_episodes(self._database, self._run, self._until, self._since, left_out)
        new = [each for each in episodes if self._is_first or each.began > self._since]
        events = self._database.execute(
            f"""SELECT action, message, instrument FROM events WHERE press = :press
                AND time {">=" if self._is_first else ">"} :since AND time <= :until
                AND (kind, action) IN (('daemon', 'recovered'), ('advice', 'wash'),
                    ('instrument', '{SCAN_REFUSED}'),
                    ('ok_sheet', 'captured'), ('ok_sheet', 'adopted'))
                ORDER BY time""",
            self._values,
        ).fetchall()
        return Incidents(
            alarms=len(new),
            alarm_s=time_in_alarm(episodes).total_seconds(),
            alarms_unannounced=sum(not episode.announced for episode in new),
            washes=sum(action == "wash" for action, _, _ in events),
            scans_refused=sum(a == SCAN_REFUSED and by not in left_out for a, _, by in events),
            ok_sheets=tuple(by for action, _, by in events if action in ("captured", "adopted")),
            gaps=self._own(self._gaps()),
            outages=tuple(self._outages()),
            unheard=self._own(self._unheard()) if self._is_first else (),
            damage=tuple(message for action, message, _ in events if action == "recovered"),
        )

    def _own(self, spans: list[Span]) -> tuple[Span, ...]:
        run = self._run
        return tuple(
            Span(
                max(span.began, run.started),
                min(span.ended, run.ended or span.ended),
                span.messages,
            )
            for span in sorted(spans)
            if (span.began < self._until or span.ended == self._until)
            and (span.ended > self._since if self._is_first else span.began >= self._since)
        )

    def _gaps(self) -> list[Span]:
        """A gap at either end of a boot reaches as far as the neighbouring boot."""
        spans = []
        for began, ended, messages in self._database.execute(
            "SELECT began, ended, messages FROM gaps WHERE press = :press", self._values
        ):
            last = from_text(ended or END_OF_TIME)
            if began is None:
                earlier = [boot.ended for boot in self._boots if boot.ended < last]
                first = max(earlier, default=min(self._run.started, last))
            else:
                first = from_text(began)
            if ended is None:
                later = [boot.began for boot in self._boots if boot.began > first]
                last = min(later, default=max(first, self._until))
            # A bar bears the time of its scan, so times do not quite follow `seq`.
            first, last = sorted((first, last))
            spans.append(Span(first, last, messages))
        return spans

    def _outages(self) -> list[Span]:
        spans, reached = [], None
        for boot in self._boots:
            if reached is not None and reached < boot.began:
                spans.append(Span(reached, boot.began))
            reached = max(reached or boot.ended, boot.ended)
        # A run that begins with the daemon's start has no break there.
        return [span for span in self._own(spans) if not self._starts_with(span.ended)]

    def _unheard(self) -> list[Span]:
        first = self._database.execute(
            """SELECT first_time, first_seq FROM boots JOIN received USING (press, boot)
               WHERE press = :press AND last_seq >= expected_from ORDER BY first_time LIMIT 1""",
            self._values,
        ).fetchone()
        if first is None or (first[1] == 1 and self._starts_with(from_text(first[0]))):
            return []
        return [Span(min(self._run.started, from_text(first[0])), from_text(first[0]))]

    def _starts_with(self, boot_began: datetime) -> bool:
        if boot_began >= self._run.started + _START_UP:
            return False
        earlier_bars = self._database.execute(
            f"SELECT count(*) FROM series WHERE {OF_RUN} AND first_time < :began",
            self._values | {"began": to_text(boot_began)},
        )
        return not earlier_bars.fetchone()[0]
