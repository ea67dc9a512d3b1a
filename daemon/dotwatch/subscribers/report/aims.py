"""The aims that held at each moment of a run."""

import sqlite3
from bisect import bisect_right
from typing import NamedTuple

from dotwatch.subscribers.logger.database import to_text
from dotwatch.subscribers.report.runs import LoggedRun

ANY_ZONE = 0


class Place(NamedTuple):
    metric: str
    ink: str
    tone: float
    zone: int


class Aim(NamedTuple):
    value: float
    tolerance: float
    from_ok_sheet: bool


_OF_INSTRUMENT = "press = :press AND job = :job AND instrument = :instrument AND since >= :earliest"


class AimHistory:
    """The job's own aims come first. The OK sheet gives one to a figure that has none."""

    def __init__(self, database: sqlite3.Connection, run: LoggedRun, instrument: str) -> None:
        self._database = database
        self._job_is_known = run.aims is not None
        # An earlier run of this job had its own OK sheet.
        earliest = to_text(run.started) if self._job_is_known else ""
        self._values = run.key | {"instrument": instrument, "earliest": earliest}
        changes = database.execute(
            "SELECT since FROM job_aims WHERE press = :press AND run = :run "
            f"UNION SELECT since FROM zone_aims WHERE {_OF_INSTRUMENT} ORDER BY 1",
            self._values,
        )
        self._changes = [since for (since,) in changes]

    def period(self, time: str) -> int:
        """Times in one period have the same aims."""
        return bisect_right(self._changes, time)

    def at(self, time: str) -> dict[Place, Aim]:
        values = self._values | {"time": time}
        # A logger that joined late heard only a later `job` message, which must do for all.
        of_job = self._database.execute(
            """WITH own AS (SELECT * FROM job_aims WHERE press = :press AND run = :run)
               SELECT metric, ink, tone, aim, tolerance FROM own WHERE since = coalesce(
                   (SELECT max(since) FROM own WHERE since <= :time),
                   (SELECT min(since) FROM own))""",
            values,
        )
        aims = {
            Place(metric, ink, tone, ANY_ZONE): Aim(aim, tolerance, from_ok_sheet=False)
            for metric, ink, tone, aim, tolerance in of_job
        }
        by_zone = self._database.execute(
            f"""SELECT metric, ink, tone, zone, aim, tolerance FROM zone_aims
                WHERE {_OF_INSTRUMENT} AND aim IS NOT NULL AND tolerance > 0 AND (ink, since) IN (
                    SELECT ink, max(since) FROM zone_aims
                    WHERE {_OF_INSTRUMENT} AND since <= :time GROUP BY ink)""",
            values,
        )
        for metric, ink, tone, zone, aim, tolerance in by_zone:
            if Place(metric, ink, tone, ANY_ZONE) not in aims:
                aims[Place(metric, ink, tone, zone)] = Aim(aim, tolerance, self._job_is_known)
        return aims
