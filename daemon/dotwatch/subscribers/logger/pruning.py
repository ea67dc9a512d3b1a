"""Delete what is older than a given time, a little at a time, and keep its summary."""

from collections.abc import Iterator
from datetime import datetime
from itertools import groupby

from dotwatch.subscribers.logger.database import Database, id_list, to_text
from dotwatch.subscribers.logger.summary import stretches
from dotwatch.subscribers.logger.summary.incidents import keep_incidents
from dotwatch.subscribers.logger.summary.runs import all_runs
from dotwatch.subscribers.logger.summary.stretches import OF_SOURCE, LoggedBar, Source, Stretch

# Deleting takes about as much room in SQLite's write-ahead log as it frees, and room may be short.
_PATCHES_A_STEP = 1000
_BARS_A_STEP = 5


def _superseded(table: str, *owner: str) -> tuple[str, str]:
    same = " AND ".join(f"later.{column} = {table}.{column}" for column in ("press", *owner))
    return table, (
        f"EXISTS (SELECT * FROM {table} AS later "
        f"WHERE {same} AND later.since > {table}.since AND later.since < :before)"
    )


_IN_USE = """FROM runs WHERE press = :press AND (
    started >= coalesce(
        (SELECT max(started) FROM runs WHERE press = :press AND started < :before), '')
    OR EXISTS (SELECT * FROM bars WHERE press = runs.press AND run = runs.run))"""
_SPENT = f"run NOT IN (SELECT run {_IN_USE})"
_ENDS_OLD_GAP = """(SELECT max(first_seq) FROM received
    WHERE press = boots.press AND boot = boots.boot AND first_time < :before)"""

# What still holds stays, however old: a standing alarm, the present job, its aims.
_OLD = (
    ("events", "time < :before"),
    (
        "written_off",
        """time < :before AND boot NOT IN (
           SELECT boot FROM received WHERE press = :press AND last_time >= :before)""",
    ),
    (
        "alarms",
        """time < :before AND (active = 0 OR EXISTS (
           SELECT * FROM alarms AS later
           WHERE later.press = alarms.press AND later.alarm = alarms.alarm
               AND later.time > alarms.time AND later.time < :before))""",
    ),
    ("job_aims", _SPENT),
    ("announced_aims", f"since < :before AND {_SPENT}"),
    ("zone_aims", f"since < :before AND job NOT IN (SELECT job {_IN_USE})"),
    ("runs", f"{_SPENT} AND run NOT IN (SELECT run FROM series WHERE press = :press)"),
    _superseded("zone_aims", "job", "instrument", "ink"),
    _superseded("instruments", "instrument"),
    (
        "received",
        """last_time < :before AND EXISTS (
           SELECT * FROM received AS later WHERE later.press = received.press
               AND later.boot = received.boot AND later.first_seq > received.first_seq
               AND later.first_time < :before)""",
    ),
)


def prune(database: Database, before: datetime) -> Iterator[None]:
    """Pause after each step."""
    yield from _prune_bars(database, to_text(before))

    found = database.execute("SELECT press, run, until FROM pruned_incidents")
    kept_until = {(press, run): until for press, run, until in found}
    for run in all_runs(database):
        until = min(run.ended or before, before)
        if run.started < before and kept_until.get((run.press, run.id), "") < to_text(until):
            with database.transaction(run.press):
                keep_incidents(database, run, until)
            yield

    for (press,) in database.execute("SELECT DISTINCT press FROM received").fetchall():
        values = {"press": press, "before": to_text(before)}
        with database.transaction(press):
            # A gap goes once the message that ended it is old.
            database.execute(
                f"UPDATE boots SET expected_from = {_ENDS_OLD_GAP} "
                f"WHERE press = :press AND expected_from < {_ENDS_OLD_GAP}",
                values,
            )
            for table, condition in _OLD:
                database.execute(
                    f"DELETE FROM {table} WHERE press = :press AND {condition}", values
                )
        yield
    with database.transaction():
        database.execute("DELETE FROM rejected WHERE time < ?", [to_text(before)])


def _prune_bars(database: Database, before: str) -> Iterator[None]:
    yield from _delete_bars(database, "pruned = 1")  # left by a logger that was killed
    query = """SELECT id, press, run, instrument FROM stretches
               WHERE pruned = 0 AND first_time < ? ORDER BY first_time LIMIT 1"""
    while oldest := database.execute(query, [before]).fetchone():
        with database.transaction(oldest[1]):
            # Another logger may have been quicker.
            if database.execute(query, [before]).fetchone() != oldest:
                continue
            day_id = _retire(database, oldest[0], Source(*oldest[1:]), before)
        yield from _delete_bars(database, f"id = {day_id}") if day_id else [None]
    while unfiled := stretches.some_unfiled(database, before):
        for source, bars in unfiled.items():
            for some in stretches.batches(bars, stretches.stretch_size(database, bars[0])):
                with database.transaction(source.press):
                    filed = stretches.file_these(database, source, some)
                    day_ids = [_retire(database, each, source, before) or 0 for each in filed]
                yield from _delete_bars(database, f"id IN {id_list(day_ids)}")


def _retire(database: Database, stretch_id: int, source: Source, before: str) -> int | None:
    """Merge a stretch into its day's, and return that. Split one that is not all old."""
    stretch = stretches.load(database, stretch_id)
    if stretch.last_time >= before:
        found = database.execute(
            "SELECT id, time, press_state FROM filing JOIN bars ON id = bar WHERE stretch = ?",
            [stretch_id],
        )
        young = [LoggedBar(*row) for row in found if row[1] >= before]
        stretches.reopen(database, [(stretch_id, source)])
        stretches.file_these(database, source, young)
        return None
    merged = database.execute(
        f"SELECT id FROM stretches WHERE {OF_SOURCE} AND pruned = 1 "
        "AND first_time BETWEEN :day AND :day || 'T'",
        source._asdict() | {"day": stretch.first_time[:10]},
    ).fetchall()
    for (other_id,) in merged:
        other = stretches.load(database, other_id)
        earlier, later = sorted((stretch, other), key=lambda each: each.first_time)
        last_time = max(earlier.last_time, later.last_time)
        stretch = Stretch(
            earlier.first_time, last_time, earlier.bars + later.bars, earlier.tally + later.tally
        )
    day_id = stretches.store(database, source, stretch, pruned=True)
    replaced = id_list([stretch_id, *(other_id for (other_id,) in merged)])
    database.execute(f"UPDATE filing SET stretch = ? WHERE stretch IN {replaced}", [day_id])
    database.execute(f"DELETE FROM stretches WHERE id IN {replaced}")
    return day_id


def _delete_bars(database: Database, which_stretches: str) -> Iterator[None]:
    found = database.execute(
        f"""SELECT press, id, time, press_state FROM bars WHERE id IN (
                SELECT bar FROM filing
                WHERE stretch IN (SELECT id FROM stretches WHERE {which_stretches}))
            ORDER BY press, id"""
    ).fetchall()
    for press, rows in groupby(found, lambda row: row[0]):
        bars = [LoggedBar(*row[1:]) for row in rows]
        most = max(1, _PATCHES_A_STEP // max(1, stretches.patches_in(database, bars[0].id)))
        for some in stretches.batches(bars, min(most, _BARS_A_STEP)):
            with database.transaction(press):
                database.execute(f"DELETE FROM bars WHERE id IN {id_list([b.id for b in some])}")
            yield
