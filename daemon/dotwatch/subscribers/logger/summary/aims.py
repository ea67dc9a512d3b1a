"""The aims that held at each moment of a run."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import msgspec

from dotwatch.messages.event import OkFigure
from dotwatch.messages.job import ToneAim
from dotwatch.subscribers.logger.database import END_OF_TIME, Database

COLOUR_METRICS = ("delta_e", "delta_e_2000")


class Place(NamedTuple):
    metric: str
    ink: str
    tone: float
    zone: int


class Aim(NamedTuple):
    value: float
    tolerance: float
    from_ok_sheet: bool


class OkValue(NamedTuple):
    value: list[float]
    """One number, or L*, a* and b*."""
    limit: float


@dataclass(frozen=True)
class Aims:
    of_job: dict[tuple[str, str, float], Aim]
    """By metric, ink and tone."""
    ok_sheet: dict[tuple[str, str | None, float | None, int], OkValue]
    """By metric, ink, tone and position in the bar."""
    by_zone: dict[Place, Aim]
    """From the topic `ink`, for a log that lacks the other two."""

    def aim(self, place: Place, position: int) -> Aim | None:
        """The job's own aims come first. The OK sheet gives one to a figure that has none."""
        metric, ink, tone, _ = place
        if own := self.of_job.get((metric, ink, tone)):
            return own
        is_colour = metric in COLOUR_METRICS
        if is_colour and any((other, ink, tone) in self.of_job for other in COLOUR_METRICS):
            return None
        if ok := self.ok_sheet.get((metric, ink, tone, position)):
            return Aim(0.0 if is_colour else ok.value[0], ok.limit, from_ok_sheet=True)
        return self.by_zone.get(place)


_OF_RUN = "press = :press AND run = :run"
_OF_INSTRUMENT = "press = :press AND job = :job AND instrument = :instrument AND since >= :earliest"


class AimHistory:
    def __init__(self, database: Database, press: str, run: str, instrument: str) -> None:
        self._database = database
        key = {"press": press, "run": run, "instrument": instrument}
        job, started, described = database.execute(
            f"SELECT job, started, described FROM runs WHERE {_OF_RUN}", key
        ).fetchone()
        self._job_is_known = described is not None
        # An earlier run of this job had its own OK sheet.
        self._values = key | {"job": job, "earliest": started if described else ""}
        self._announced: dict[str, dict[str, str]] = {"job": {}, "ok_sheet": {}}
        for basis, since, aims in database.execute(
            f"SELECT basis, since, aims FROM announced_aims WHERE {_OF_RUN} "
            "AND coalesce(instrument, :instrument) = :instrument",
            key,
        ):
            self._announced[basis][since] = aims
        self._announced["job"] = self._job_aims_of_format_1() | self._announced["job"]
        by_zone = database.execute(
            f"SELECT DISTINCT since FROM zone_aims WHERE {_OF_INSTRUMENT}", self._values
        )
        self._changes = sorted({since for (since,) in by_zone}.union(*self._announced.values()))
        self._latest: tuple[int, Aims] | None = None

    def period(self, time: str) -> int:
        """Times in one period have the same aims."""
        return bisect_right(self._changes, time)

    def at(self, time: str) -> Aims:
        if self._latest is None or self._latest[0] != self.period(time):
            self._latest = self.period(time), self._read(time)
        return self._latest[1]

    def _read(self, time: str) -> Aims:
        jobs, sheets = self._announced["job"], self._announced["ok_sheet"]
        # A logger that joined late heard only a later `job` message, which must do for all.
        job_since = max((since for since in jobs if since <= time), default=min(jobs, default=""))
        sheet_since = max((since for since in sheets if since <= time), default="")
        of_job = {
            (aim.metric, aim.ink, aim.tone): Aim(aim.aim, aim.limit, from_ok_sheet=False)
            for aim in msgspec.json.decode(jobs.get(job_since, "[]"), type=list[ToneAim])
        }
        ok_sheet = {
            (figure.metric, figure.ink, figure.tone, index): OkValue(value, figure.limit)
            for figure in msgspec.json.decode(sheets.get(sheet_since, "[]"), type=list[OkFigure])
            for index, value in zip(figure.indexes, figure.values, strict=False)
            if len(value) == (3 if figure.metric in COLOUR_METRICS else 1)
        }
        return Aims(of_job, ok_sheet, {} if ok_sheet else self._by_zone(sheet_since, time))

    def _by_zone(self, after: str, time: str) -> dict[Place, Aim]:
        found = self._database.execute(
            f"""SELECT metric, ink, tone, zone, aim, tolerance FROM zone_aims
                WHERE {_OF_INSTRUMENT} AND aim IS NOT NULL AND tolerance > 0 AND (ink, since) IN (
                    SELECT ink, max(since) FROM zone_aims
                    WHERE {_OF_INSTRUMENT} AND since BETWEEN :after AND :time GROUP BY ink)""",
            self._values | {"after": after, "time": time},
        )
        return {Place(*place): Aim(aim, limit, self._job_is_known) for *place, aim, limit in found}

    def _job_aims_of_format_1(self) -> dict[str, str]:
        by_time = defaultdict(list)
        for since, ink, metric, tone, aim, limit in self._database.execute(
            f"SELECT since, ink, metric, tone, aim, tolerance FROM job_aims WHERE {_OF_RUN} "
            "AND since < :first",
            self._values | {"first": min(self._announced["job"], default=END_OF_TIME)},
        ):
            by_time[since].append(ToneAim(ink=ink, metric=metric, tone=tone, aim=aim, limit=limit))
        return {since: msgspec.json.encode(aims).decode() for since, aims in by_time.items()}
