"""Which messages have arrived, as spans of `seq`. Repeats and gaps both follow from them."""

from typing import NamedTuple

from dotwatch.messages.receipt import Span, joined
from dotwatch.subscribers.logger.database import Database

_OF_BOOT = "press = :press AND boot = :boot"


class Stamp(NamedTuple):
    press: str
    boot: str
    seq: int
    time: str


def note_arrival(database: Database, stamp: Stamp) -> bool:
    """Join a message to the spans on either side. Return False if it has arrived before."""
    values = stamp._asdict() | {"next": stamp.seq + 1}
    first, last = (stamp.seq, stamp.time), (stamp.seq, stamp.time)
    neighbours = database.execute(
        "SELECT first_seq, first_time, last_seq, last_time FROM received "
        f"WHERE {_OF_BOOT} AND first_seq <= :next ORDER BY first_seq DESC LIMIT 2",
        values,
    ).fetchall()
    for span in neighbours:
        if span[0] <= stamp.seq <= span[2]:
            return False
        if span[0] == stamp.seq + 1:
            last = span[2:]
        elif span[2] == stamp.seq - 1:
            first = span[:2]
    database.execute(
        f"DELETE FROM received WHERE {_OF_BOOT} AND first_seq IN (:first, :next)",
        values | {"first": first[0]},
    )
    database.execute(
        "INSERT INTO received (press, boot, first_seq, first_time, last_seq, last_time) "
        "VALUES (?, ?, ?, ?, ?, ?)",
        (stamp.press, stamp.boot, *first, *last),
    )
    return True


def expect_whole(database: Database, stamp: Stamp, retained_topic: bool) -> None:
    """Work out from which `seq` a missing message counts as lost.

    Retained state may be far older than our subscription, so it proves nothing. A boot that
    follows one that we were hearing is owed to us from its start.
    """
    values = stamp._asdict()
    database.execute(
        f"""INSERT INTO boots SELECT :press, :boot, :time, (
                SELECT 1 FROM boots
                WHERE press = :press AND expected_from IS NOT NULL AND first_heard < :time LIMIT 1
            ) WHERE NOT EXISTS (SELECT * FROM boots WHERE {_OF_BOOT})""",
        values,
    )
    if not retained_topic:
        database.execute(
            f"UPDATE boots SET expected_from = :seq "
            f"WHERE {_OF_BOOT} AND (expected_from IS NULL OR expected_from > :seq)",
            values,
        )


def expect_share(database: Database, stamp: Stamp) -> None:
    """Other loggers get the rest of this boot's bars, so its gaps mean nothing."""
    database.execute(f"DELETE FROM boots WHERE {_OF_BOOT}", stamp._asdict())


def settled(database: Database, press: str, boot: str) -> list[Span]:
    """What a daemon need not send again: all that has arrived, or is written off."""
    query = f"""SELECT first_seq, last_seq FROM received WHERE {_OF_BOOT} AND last_seq >= coalesce(
                    (SELECT upto FROM written_off WHERE {_OF_BOOT}), 0)
                UNION ALL SELECT 1, upto FROM written_off WHERE {_OF_BOOT}"""
    return joined(database.execute(query, {"press": press, "boot": boot}).fetchall())


def write_off(database: Database, last: Stamp, *, owed_whole: bool) -> None:
    """The daemon made this boot's messages up to `last`, and can send none that are missing."""
    # What came before the daemon knew us was never owed to us.
    values = last._asdict() | {"owed": 1 if owed_whole else last.seq + 1}
    expect_whole(database, last, retained_topic=True)
    # The first time only, since pruning moves it forward.
    database.execute(
        f"""UPDATE boots SET expected_from = :owed
            WHERE {_OF_BOOT} AND (expected_from IS NULL OR expected_from > :owed)
                AND NOT EXISTS (SELECT * FROM written_off WHERE {_OF_BOOT})""",
        values,
    )
    database.execute(
        "INSERT INTO written_off VALUES (:press, :boot, :seq, :time) ON CONFLICT (press, boot) "
        "DO UPDATE SET upto = :seq, time = :time WHERE written_off.upto < :seq",
        values,
    )


def missing_messages(database: Database) -> int:
    return int(database.execute("SELECT coalesce(sum(messages), 0) FROM gaps").fetchone()[0])
