"""Delete what is older than a given time, a little at a time."""

import sqlite3
from datetime import datetime

from dotwatch.subscribers.logger.database import to_text, transaction

BARS_A_STEP = 50


def _superseded(table: str, *owner: str) -> str:
    same = " AND ".join(f"later.{column} = {table}.{column}" for column in ("press", *owner))
    return (
        f"DELETE FROM {table} WHERE EXISTS (SELECT * FROM {table} AS later "
        f"WHERE {same} AND later.since > {table}.since AND later.since < :before)"
    )


# What still holds stays, however old: a standing alarm, the present job, its aims.
_AFTER_THE_BARS = (
    "DELETE FROM events WHERE time < :before",
    "DELETE FROM rejected WHERE time < :before",
    """DELETE FROM alarms WHERE time < :before AND (NOT active OR EXISTS (
           SELECT * FROM alarms AS later
           WHERE later.press = alarms.press AND later.alarm = alarms.alarm
               AND later.time > alarms.time AND later.time < :before))""",
    """DELETE FROM runs
       WHERE NOT EXISTS (SELECT * FROM bars WHERE press = runs.press AND run = runs.run)
           AND EXISTS (SELECT * FROM runs AS later WHERE later.press = runs.press
               AND later.started > runs.started AND later.started < :before)""",
    """DELETE FROM zone_aims
       WHERE since < :before AND (press, job) NOT IN (SELECT press, job FROM runs)""",
    _superseded("zone_aims", "job", "instrument", "ink"),
    _superseded("instruments", "instrument"),
    # A gap goes once the message that ended it is old.
    """UPDATE boots SET expected_from = max(expected_from, coalesce((
           SELECT max(first_seq) FROM received
           WHERE press = boots.press AND boot = boots.boot AND first_time < :before), 0))""",
    """DELETE FROM received WHERE last_time < :before AND EXISTS (
           SELECT * FROM received AS later WHERE later.press = received.press
               AND later.boot = received.boot AND later.first_seq > received.first_seq
               AND later.first_time < :before)""",
)


def prune_step(database: sqlite3.Connection, before: datetime) -> bool:
    """Return True once nothing is left to delete. Steps are short, so that logging goes on."""
    values = {"before": to_text(before), "most": BARS_A_STEP}
    with transaction(database):
        deleted = database.execute(
            "DELETE FROM bars WHERE id IN "
            "(SELECT id FROM bars WHERE time < :before ORDER BY time LIMIT :most)",
            values,
        ).rowcount
        if deleted == BARS_A_STEP:
            return False
        for statement in _AFTER_THE_BARS:
            database.execute(statement, values)
    return True
