"""Which messages have arrived, as spans of `seq`. Repeats and gaps both follow from them."""

import sqlite3
from typing import NamedTuple

_OF_BOOT = "press = :press AND boot = :boot"


class Stamp(NamedTuple):
    press: str
    boot: str
    seq: int
    time: str


def note_arrival(database: sqlite3.Connection, stamp: Stamp) -> bool:
    """Join a message to the spans on either side. Return False if it has arrived before."""
    values = stamp._asdict()
    first, last = (stamp.seq, stamp.time), (stamp.seq, stamp.time)
    neighbours = database.execute(
        "SELECT first_seq, first_time, last_seq, last_time FROM received "
        f"WHERE {_OF_BOOT} AND first_seq <= :seq + 1 ORDER BY first_seq DESC LIMIT 2",
        values,
    ).fetchall()
    for span in neighbours:
        if span[0] <= stamp.seq <= span[2]:
            return False
        if span[0] == stamp.seq + 1:
            last = span[2:]
        elif span[2] == stamp.seq - 1:
            first = span[:2]
    database.execute(f"DELETE FROM received WHERE {_OF_BOOT} AND first_seq = :seq + 1", values)
    database.execute(
        "REPLACE INTO received (press, boot, first_seq, first_time, last_seq, last_time) "
        "VALUES (?, ?, ?, ?, ?, ?)",
        (stamp.press, stamp.boot, *first, *last),
    )
    return True


def expect_whole(database: sqlite3.Connection, stamp: Stamp, retained_topic: bool) -> None:
    """Work out from which `seq` a missing message counts as lost.

    Retained state may be far older than our subscription, so it proves nothing. A boot that
    follows one that we were hearing is owed to us from its start.
    """
    values = stamp._asdict()
    database.execute(
        f"""INSERT INTO boots SELECT :press, :boot, :time, (
                SELECT 1 FROM boots
                WHERE press = :press AND expected_from IS NOT NULL AND first_heard < :time
            ) WHERE NOT EXISTS (SELECT * FROM boots WHERE {_OF_BOOT})""",
        values,
    )
    if not retained_topic:
        database.execute(
            f"UPDATE boots SET expected_from = :seq "
            f"WHERE {_OF_BOOT} AND (expected_from IS NULL OR expected_from > :seq)",
            values,
        )


def expect_share(database: sqlite3.Connection, stamp: Stamp) -> None:
    """Other loggers get the rest of this boot's bars, so its gaps mean nothing."""
    database.execute(f"DELETE FROM boots WHERE {_OF_BOOT}", stamp._asdict())


def missing_messages(database: sqlite3.Connection) -> int:
    return int(database.execute("SELECT total(messages) FROM gaps").fetchone()[0])
