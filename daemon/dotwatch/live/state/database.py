"""The file `state.sqlite`: its tables, and how to tell that it is not sound."""

import sqlite3
from pathlib import Path

from dotwatch.live.state.disk import refuse_newer

FORMAT = 1

# Triggers do the counting, so that it stays true while an earlier release has the folder.
_SCHEMA = {
    "state": "CREATE TABLE state (key TEXT PRIMARY KEY, value BLOB)",
    "changes": "CREATE TABLE changes (count INTEGER NOT NULL)",
    **{
        f"on_{verb}": f"CREATE TRIGGER on_{verb} AFTER {verb.upper()} ON state "
        "BEGIN UPDATE changes SET count = count + 1; END"
        for verb in ("insert", "delete")
    },
}
_DISK_FAULTS = (
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_READONLY,
)
_WRITE_VERSION_AT = 18


def is_damage(error: sqlite3.Error | UnicodeError) -> bool:
    """Whether it is the file's fault, and not the disk's."""
    return (getattr(error, "sqlite_errorcode", None) or 0) & 0xFF not in _DISK_FAULTS


def prepare(database: sqlite3.Connection, path: Path, *, sealed: bool) -> None:
    """Check the file, and give it whatever tables it lacks."""
    # Exclusive, a write-ahead log needs no shared-memory file, which a full disk could deny.
    database.execute("PRAGMA locking_mode = EXCLUSIVE")
    check_version(database, path, sealed=sealed)
    schema = dict(database.execute("SELECT name, sql FROM sqlite_master WHERE sql IS NOT NULL"))
    sound = database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    if not sound or not schema.items() <= _SCHEMA.items():
        raise sqlite3.DatabaseError("damaged")
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("PRAGMA synchronous = NORMAL")
    with database:
        database.execute("BEGIN")
        for name, statement in _SCHEMA.items():
            if name not in schema:
                database.execute(statement)
        database.execute("INSERT INTO changes SELECT 0 WHERE NOT EXISTS (SELECT * FROM changes)")
        # Written every time, since only a write shows that the disk takes one.
        database.execute(f"PRAGMA user_version = {FORMAT}")


def check_header(path: Path) -> None:
    """One wrong byte there, and SQLite would blame the disk for being read-only."""
    if path.exists():
        with path.open("rb") as file:
            if file.read(_WRITE_VERSION_AT + 1)[_WRITE_VERSION_AT:] > b"\x02":
                raise sqlite3.DatabaseError("damaged")


def check_version(database: sqlite3.Connection, path: Path, *, sealed: bool) -> None:
    """A newer release says so in the seal. Without one, only a flipped bit is taken for damage."""
    version: int = database.execute("PRAGMA user_version").fetchone()[0]
    if version not in (0, FORMAT):
        if not sealed and version < 256 and (version ^ FORMAT).bit_count() > 1:
            refuse_newer(path, version, FORMAT)
        raise sqlite3.DatabaseError("damaged")


def read_values(database: sqlite3.Connection) -> dict[str, bytes]:
    values = dict(database.execute("SELECT key, value FROM state"))
    if not all(isinstance(k, str) and isinstance(v, bytes) for k, v in values.items()):
        raise sqlite3.DatabaseError("damaged")
    return values


def count_changes(database: sqlite3.Connection) -> int:
    (count,) = database.execute("SELECT max(count) FROM changes").fetchone()
    if not isinstance(count, int):
        raise sqlite3.DatabaseError("damaged")
    return count
