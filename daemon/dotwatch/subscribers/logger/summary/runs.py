"""The runs in a log."""

import json
from dataclasses import dataclass
from datetime import datetime

import msgspec

from dotwatch.messages.job import Summary
from dotwatch.subscribers.logger.database import Database, Row, from_text

OF_RUN = "press = :press AND run = :run"
"""A condition whose values are a run's `key`."""

# A job's summary may be lost, and then the next job's start is its end.
_RUNS = """
SELECT press, coalesce(name, press), run, job, customer, aims, inks, summary, bars, started,
    coalesce(ended, next_started), ok_sheet
FROM (SELECT *, lead(started) OVER (PARTITION BY press ORDER BY started) AS next_started
      FROM runs) AS listed
JOIN (SELECT press, run, sum(bars) AS bars FROM series GROUP BY press, run) AS counted
    USING (press, run)
LEFT JOIN customers USING (press, run) LEFT JOIN presses USING (press)
ORDER BY started, press
"""


@dataclass(frozen=True)
class LoggedRun:
    press: str
    """As in topics."""
    press_name: str
    id: str
    job: str
    customer: str | None
    aims: str | None
    inks: tuple[str, ...]
    summary: Summary | None
    bars: int
    """Pruned ones included."""
    started: datetime
    ended: datetime | None
    ok_sheet: datetime | None

    @property
    def key(self) -> dict[str, str]:
        return {"press": self.press, "run": self.id, "job": self.job}


def all_runs(database: Database) -> list[LoggedRun]:
    """Return those in which bars were logged, the latest last."""
    return [_run(row) for row in database.execute(_RUNS)]


def last_heard(database: Database, run: LoggedRun) -> datetime:
    """The run's end, or else the time of the press's latest message."""
    query = "SELECT max(last_time) FROM received WHERE press = :press"
    return run.ended or from_text(database.execute(query, run.key).fetchone()[0])


def _run(row: Row) -> LoggedRun:
    press, press_name, run, job, customer, aims, inks, summary, bars, started, ended, ok_sheet = row
    return LoggedRun(
        press,
        press_name,
        run,
        job,
        customer,
        aims,
        tuple(json.loads(inks or "[]")),
        msgspec.json.decode(summary, type=Summary) if summary else None,
        bars,
        from_text(started),
        from_text(ended) if ended else None,
        from_text(ok_sheet) if ok_sheet else None,
    )
