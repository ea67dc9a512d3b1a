"""The runs in a log, and the one that a report is about."""

import json
import sqlite3
from dataclasses import dataclass
from datetime import datetime

import msgspec

from dotwatch.errors import InputError
from dotwatch.messages import topics
from dotwatch.messages.job import Summary
from dotwatch.subscribers.logger.database import from_text

OF_RUN = "bars.press = :press AND bars.run = :run"
"""A condition on `bars`, whose values are a run's `key`."""

# A job's summary may be lost, and then the next job's start is its end.
_RUNS = """
SELECT press, coalesce(name, press), run, job, aims, inks, summary, count, started,
    coalesce(ended, (SELECT min(started) FROM runs AS later
                     WHERE later.press = listed.press AND later.started > listed.started)),
    ok_sheet
FROM (SELECT *, (SELECT count(*) FROM bars WHERE press = runs.press AND run = runs.run) AS count
      FROM runs) AS listed
LEFT JOIN presses USING (press) WHERE count ORDER BY started
"""


@dataclass(frozen=True)
class LoggedRun:
    press: str
    """As in topics."""
    press_name: str
    id: str
    job: str
    aims: str | None
    inks: tuple[str, ...]
    summary: Summary | None
    bars: int
    started: datetime
    ended: datetime | None
    ok_sheet: datetime | None

    @property
    def key(self) -> dict[str, str]:
        return {"press": self.press, "run": self.id, "job": self.job}


def logged_runs(
    database: sqlite3.Connection,
    press: str | None = None,
    job: str | None = None,
    run: str | None = None,
) -> list[LoggedRun]:
    """Return the runs that have bars and match, the latest last. There is at least one."""
    runs = [_run(*row) for row in database.execute(_RUNS)]
    if not runs:
        raise InputError("the log holds no bars yet; let dotwatch log run while the press is read")
    level = None if press is None else topics.safe(press)
    for what, asked, wanted, field, shown in (
        ("press", press, level, "press", "press_name"),
        ("job", job, job, "job", "job"),
        ("run", run, run, "id", "id"),
    ):
        matching = [each for each in runs if wanted in (None, getattr(each, field))]
        if not matching:
            latest = list(dict.fromkeys(repr(getattr(each, shown)) for each in reversed(runs)))
            raise InputError(
                f"the log has no bars of the {what} {asked!r}; "
                f"try {', '.join(latest[:5])}, or see them all with --list"
            )
        runs = matching
    return runs


def instruments_of(
    database: sqlite3.Connection, run: LoggedRun, only: str | None = None
) -> list[str]:
    query = f"SELECT DISTINCT instrument FROM bars WHERE {OF_RUN} ORDER BY 1"
    found = [name for (name,) in database.execute(query, run.key)]
    if only is not None and only not in found:
        raise InputError(f"this run has no instrument {only!r}; try {', '.join(map(repr, found))}")
    return found if only is None else [only]


def _run(
    press: str,
    press_name: str,
    run: str,
    job: str,
    aims: str | None,
    inks: str | None,
    summary: str | None,
    bars: int,
    started: str,
    ended: str | None,
    ok_sheet: str | None,
) -> LoggedRun:
    return LoggedRun(
        press,
        press_name,
        run,
        job,
        aims,
        tuple(json.loads(inks or "[]")),
        msgspec.json.decode(summary, type=Summary) if summary else None,
        bars,
        from_text(started),
        from_text(ended) if ended else None,
        from_text(ok_sheet) if ok_sheet else None,
    )
