"""What a reader needs in order to trust the figures: how they were measured, and what is absent."""

import sqlite3
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from dotwatch.subscribers.logger.database import from_text
from dotwatch.subscribers.report.production import IN_PRODUCTION
from dotwatch.subscribers.report.runs import OF_RUN, LoggedRun

Lab = tuple[float, float, float]

_OF_INSTRUMENT = f"{OF_RUN} AND instrument = :instrument"


class PressroomRow(NamedTuple):
    figure: str
    patch: str
    aim: float | None
    mean: float
    lowest: float
    highest: float


@dataclass(frozen=True, kw_only=True)
class Particulars:
    first_bar: datetime
    last_bar: datetime
    bars: int
    bars_missing: int
    """Those whose numbers lie between logged ones, but which the log lacks."""
    readings: int
    """In production, as are the next two."""
    readings_invalid: int
    solids: dict[str, Lab]
    conditions: list[str]
    density_statuses: list[str]
    devices: list[str]
    calibrated: datetime | None
    pressroom: list[PressroomRow]


def particulars(database: sqlite3.Connection, run: LoggedRun, instrument: str) -> Particulars:
    values = run.key | {"instrument": instrument}
    first, last, bars, missing = database.execute(
        f"""SELECT min(first), max(last), sum(count), sum(max(0, span - count)) FROM (
                SELECT min(time) AS first, max(time) AS last, count(*) AS count,
                    max(number) - min(number) + 1.0 AS span
                FROM bars WHERE {_OF_INSTRUMENT} GROUP BY boot)""",
        values,
    ).fetchone()
    readings, invalid = database.execute(
        f"SELECT count(*), count(invalid) FROM bars JOIN patches ON bar = id WHERE {IN_PRODUCTION}",
        values,
    ).fetchone()
    solids = database.execute(
        f"""SELECT ink, avg(lab_l), avg(lab_a), avg(lab_b) FROM patches
            WHERE bar IN (SELECT id FROM bars WHERE {IN_PRODUCTION} ORDER BY time DESC LIMIT 20)
                AND kind = 'solid' AND lab_l IS NOT NULL AND invalid IS NULL GROUP BY ink""",
        values,
    ).fetchall()
    devices = database.execute(
        """WITH own AS (SELECT * FROM instruments WHERE press = :press AND instrument = :instrument)
           SELECT coalesce(model, driver) || coalesce(', serial number ' || serial, ''), calibrated
           FROM own WHERE since <= :last
               AND since >= coalesce((SELECT max(since) FROM own WHERE since <= :first), '')
           ORDER BY since""",
        values | {"first": first, "last": last},
    ).fetchall()
    pressroom = database.execute(
        f"""SELECT figure, name, avg(aim), avg(value), min(value), max(value)
            FROM bars JOIN pressroom ON bar = id
            WHERE {IN_PRODUCTION} AND value IS NOT NULL GROUP BY figure, name""",
        values,
    )

    def stated(column: str) -> list[str]:
        query = f"SELECT DISTINCT {column} FROM bars WHERE {_OF_INSTRUMENT} AND {column} NOT NULL"
        return sorted(text for (text,) in database.execute(query, values))

    return Particulars(
        first_bar=from_text(first),
        last_bar=from_text(last),
        bars=bars,
        bars_missing=int(missing),
        readings=readings,
        readings_invalid=invalid,
        solids={ink: (lightness, a, b) for ink, lightness, a, b in solids},
        conditions=stated("condition"),
        density_statuses=stated("density_status"),
        devices=list(dict.fromkeys(device for device, _ in devices)),
        calibrated=from_text(devices[-1][1]) if devices and devices[-1][1] else None,
        pressroom=[PressroomRow(*row) for row in pressroom],
    )
