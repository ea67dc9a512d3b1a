"""What the log tells a daemon that it has, and what it makes of a write-off."""

from datetime import UTC, datetime

from dotwatch.subscribers.logger import sequence
from dotwatch.subscribers.logger.pruning import prune
from dotwatch.subscribers.logger.sequence import Stamp


def stamp(boot, seq):
    return Stamp("press-1", boot, seq, f"2026-01-{seq:02} 00:00:00.000000")


def hear(database, boot, *seqs):
    for seq in seqs:
        sequence.note_arrival(database, stamp(boot, seq))
        sequence.expect_whole(database, stamp(boot, seq), retained_topic=False)


def gaps(database):
    return database.execute("SELECT boot, first_seq, last_seq FROM gaps ORDER BY 1, 2").fetchall()


def test_a_write_off_settles_what_is_missing_and_leaves_it_a_gap(database):
    hear(database, "a", 3, 4, 7)
    assert sequence.settled(database, "press-1", "a") == [(3, 4), (7, 7)]
    sequence.write_off(database, stamp("a", 9), owed_whole=False)
    sequence.write_off(database, stamp("a", 5), owed_whole=False)
    sequence.write_off(database, stamp("b", 2), owed_whole=True)
    assert sequence.settled(database, "press-1", "a") == [(1, 9)]
    assert gaps(database) == [("a", 5, 6), ("a", 8, 9), ("b", 1, 2)]
    hear(database, "a", 9)
    assert gaps(database) == [("a", 5, 6), ("a", 8, 8), ("b", 1, 2)]


def test_what_was_pruned_never_comes_back_as_a_gap(database):
    hear(database, "a", 1, 3, 20)
    sequence.write_off(database, stamp("a", 3), owed_whole=True)
    sequence.write_off(database, stamp("b", 2), owed_whole=True)
    list(prune(database, datetime(2026, 1, 10, tzinfo=UTC)))
    sequence.write_off(database, stamp("a", 20), owed_whole=True)
    assert gaps(database) == [("a", 4, 19)]
