"""File bars in stretches, each with its tally, so that no reader need go through every patch.

A bar that comes late is simply filed later. Aims that come late reopen the stretches that they
touch. Whatever is not filed yet, a reader tallies for itself.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from dotwatch.subscribers.logger.database import END_OF_TIME, Database, Row, id_list
from dotwatch.subscribers.logger.summary.aims import AimHistory
from dotwatch.subscribers.logger.summary.judging import judge
from dotwatch.subscribers.logger.summary.tally import Count, Subject, Tally

STRETCH_PATCHES = 8000
FEWEST_BARS, MOST_BARS = 20, 100

OF_SOURCE = "press = :press AND run = :run AND instrument = :instrument"
UNFILED = "id IN (SELECT bar FROM filing WHERE stretch IS NULL)"

_COUNTS = ", ".join(Count._fields)
_KEY = f"press, run, instrument, day, {', '.join(Subject._fields)}"
_MOST_IN_VIEW = 20_000


class Source(NamedTuple):
    press: str
    run: str
    instrument: str


class LoggedBar(NamedTuple):
    id: int
    time: str
    press_state: str


class Stretch(NamedTuple):
    first_time: str
    last_time: str
    bars: int
    """Those in production."""
    tally: Tally


def some_unfiled(database: Database, before: str = END_OF_TIME) -> dict[Source, list[LoggedBar]]:
    """After a migration there may be millions, so this returns only the first that were logged."""
    found = defaultdict(list)
    for row in database.execute(
        f"""SELECT press, run, instrument, id, time, press_state FROM bars WHERE id IN (
                SELECT bar FROM filing WHERE stretch IS NULL ORDER BY bar LIMIT {_MOST_IN_VIEW})
            ORDER BY time, id"""
    ):
        if row[4] < before:
            found[Source(*row[:3])].append(LoggedBar(*row[3:]))
    return found


def with_unfiled(database: Database) -> dict[Source, tuple[int, int]]:
    """Return how many bars each source has waiting, and the id of the last."""
    found = database.execute(
        f"SELECT press, run, instrument, count(*), max(id) FROM bars "
        f"WHERE {UNFILED} GROUP BY 1, 2, 3"
    )
    return {Source(*row[:3]): row[3:] for row in found}


def bars_of(database: Database, source: Source, condition: str) -> list[LoggedBar]:
    found = database.execute(
        f"SELECT id, time, press_state FROM bars WHERE {OF_SOURCE} AND {condition} "
        "ORDER BY time, id",
        source._asdict(),
    )
    return [LoggedBar(*row) for row in found]


def stretch_size(database: Database, bar: LoggedBar) -> int:
    """How many bars like this one make a stretch."""
    return min(MOST_BARS, max(FEWEST_BARS, STRETCH_PATCHES // max(1, patches_in(database, bar.id))))


def patches_in(database: Database, bar_id: int) -> int:
    return int(
        database.execute("SELECT count(*) FROM patches WHERE bar = ?", [bar_id]).fetchone()[0]
    )


def tallied(
    database: Database, source: Source, bars: Sequence[LoggedBar], most: int
) -> Iterator[tuple[Sequence[LoggedBar], Stretch]]:
    """Divide bars, which are in order, into stretches of at most so many."""
    history = AimHistory(database, *source)
    for _, alike in groupby(bars, lambda bar: (bar.time[:10], history.period(bar.time))):
        for some in batches(list(alike), most):
            running = [bar.id for bar in some if bar.press_state == "running"]
            tally = judge(database, running, history.at(some[0].time))
            yield some, Stretch(some[0].time, some[-1].time, len(running), tally)


def file_bars(database: Database) -> Iterator[None]:
    """File the bars that fill a stretch or end a run, with a pause after each stretch."""
    for source, bars in some_unfiled(database).items():
        size = stretch_size(database, bars[-1])
        may_grow = not _has_ended(database, source)
        for some in batches(bars, size):
            if len(some) == size or not may_grow:
                with database.transaction(source.press):
                    file_these(database, source, some)
                yield


def file_these(database: Database, source: Source, chosen: Sequence[LoggedBar]) -> list[int]:
    """Return the new stretches. Another logger may have filed some bars since they were chosen."""
    added = []
    rows = database.execute(
        f"""SELECT id, time, press_state FROM bars WHERE id IN {id_list([bar.id for bar in chosen])}
            AND (SELECT stretch FROM filing WHERE bar = bars.id) IS NULL ORDER BY time, id"""
    )
    for bars, stretch in tallied(database, source, [LoggedBar(*row) for row in rows], MOST_BARS):
        stretch_id = store(database, source, stretch, pruned=False)
        members = id_list([bar.id for bar in bars])
        database.execute(f"UPDATE filing SET stretch = ? WHERE bar IN {members}", [stretch_id])
        _add_counts(database, (*source, stretch.first_time[:10]), stretch.tally, 1)
        added.append(stretch_id)
    return added


def store(database: Database, source: Source, stretch: Stretch, pruned: bool) -> int:
    stored = {"tally": stretch.tally.to_bytes(), "pruned": int(pruned)}
    return database.insert("stretches", source._asdict() | stretch._asdict() | stored)


def load(database: Database, stretch_id: int) -> Stretch:
    query = "SELECT first_time, last_time, bars, tally FROM stretches WHERE id = ?"
    first_time, last_time, bars, tally = database.execute(query, [stretch_id]).fetchone()
    return Stretch(first_time, last_time, bars, Tally.from_bytes(tally))


def reopen_from(database: Database, press: str, run: str, time: str) -> None:
    """The run's aims from this time on are not what they were taken to be."""
    found = database.execute(
        "SELECT id, instrument, pruned FROM stretches "
        "WHERE press = ? AND run = ? AND last_time >= ?",
        (press, run, time),
    )
    reopen(database, [(at, Source(press, run, name)) for at, name, pruned in found if not pruned])


def reopen(database: Database, stretches: Iterable[tuple[int, Source]]) -> None:
    by_day: dict[Row, Tally] = defaultdict(Tally)
    for stretch_id, source in stretches:
        stretch = load(database, stretch_id)
        by_day[*source, stretch.first_time[:10]] += Tally(counts=stretch.tally.counts)
        database.execute("DELETE FROM stretches WHERE id = ?", [stretch_id])
    for owner, tally in by_day.items():
        _add_counts(database, owner, tally, -1)


def _add_counts(database: Database, owner: Row, tally: Tally, sign: int) -> None:
    added = ", ".join(f"{name} = conformance.{name} + excluded.{name}" for name in Count._fields)
    database.execute_many(
        f"INSERT INTO conformance ({_KEY}, {_COUNTS}) VALUES ({', '.join('?' * 14)}) "
        f"ON CONFLICT ({_KEY}) DO UPDATE SET {added}",
        [
            (*owner, *subject, *(sign * number for number in count))
            for subject, count in tally.counted().items()
        ],
    )


def _has_ended(database: Database, source: Source) -> bool:
    query = """SELECT count(*) FROM runs AS own JOIN runs AS later ON later.press = own.press
               WHERE own.press = :press AND own.run = :run AND later.started > own.started"""
    return bool(database.execute(query, source._asdict()).fetchone()[0])


def batches(bars: Sequence[LoggedBar], size: int) -> Iterator[Sequence[LoggedBar]]:
    return (bars[at : at + size] for at in range(0, len(bars), size))
