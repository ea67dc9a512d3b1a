"""How the figures were measured."""

from dataclasses import dataclass
from datetime import datetime

from dotwatch.subscribers.logger.database import Database, from_text
from dotwatch.subscribers.logger.summary.runs import LoggedRun
from dotwatch.subscribers.logger.summary.stretches import OF_SOURCE


@dataclass(frozen=True, kw_only=True)
class Particulars:
    first_bar: datetime
    last_bar: datetime
    bars: int
    conditions: list[str]
    density_statuses: list[str]
    devices: list[str]
    calibrated: datetime | None


def particulars(database: Database, run: LoggedRun, instrument: str) -> Particulars:
    values = run.key | {"instrument": instrument}
    series = database.execute(
        f"SELECT first_time, last_time, bars, condition, density_status "
        f"FROM series WHERE {OF_SOURCE}",
        values,
    )
    firsts, lasts, bars, conditions, statuses = zip(*series, strict=True)
    devices = database.execute(
        """WITH own AS (SELECT * FROM instruments WHERE press = :press AND instrument = :instrument)
           SELECT coalesce(model, driver) || coalesce(', serial number ' || serial, ''), calibrated
           FROM own WHERE since <= :last
               AND since >= coalesce((SELECT max(since) FROM own WHERE since <= :first), '')
           ORDER BY since""",
        values | {"first": min(firsts), "last": max(lasts)},
    ).fetchall()
    return Particulars(
        first_bar=from_text(min(firsts)),
        last_bar=from_text(max(lasts)),
        bars=sum(bars),
        conditions=sorted(set(conditions) - {""}),
        density_statuses=sorted(set(statuses)),
        devices=list(dict.fromkeys(device for device, _ in devices)),
        calibrated=from_text(devices[-1][1]) if devices and devices[-1][1] else None,
    )
