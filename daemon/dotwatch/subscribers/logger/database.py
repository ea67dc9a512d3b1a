"""Open the log's file, for its one writer or for any number of readers."""

import fcntl
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path

from dotwatch.errors import InputError

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"dwlg")

_WAL_BYTES = 64 * 2**20
"""The write-ahead log grows while a long query runs, and is cut back to this afterwards."""


def to_text(time: datetime) -> str:
    """Write a time so that it sorts as text, and compares with `datetime('now')`."""
    if time.tzinfo is None:
        raise ValueError("a time has no time zone")
    return time.astimezone(UTC).replace(tzinfo=None).isoformat(" ", "microseconds")


def from_text(text: str) -> datetime:
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@contextmanager
def writing(path: Path) -> Iterator[sqlite3.Connection]:
    """Create the log if need be. A file that is not a log of ours is left untouched."""
    with ExitStack() as stack:
        try:
            database = stack.enter_context(
                closing(sqlite3.connect(path.absolute(), isolation_level=None))
            )
            if not _is_blank(database):
                _check_format(database, path)
            lock = stack.enter_context(Path(f"{path.resolve()}-lock").open("ab"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # FULL, because the broker forgets a message once we have acknowledged it.
            database.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
                f"PRAGMA temp_store = MEMORY; PRAGMA journal_size_limit = {_WAL_BYTES};"
            )
            if _is_blank(database):
                _create(database)
        except BlockingIOError as error:
            raise InputError(
                f"another logger is writing {path}; stop it, or name another file"
            ) from error
        except (OSError, sqlite3.Error) as error:
            raise _unusable(path, error, "write") from error
        try:
            yield database
        except sqlite3.DatabaseError as error:
            raise _unusable(path, error, "write") from error


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """See the log as it is now, however long the reading takes and whatever is written."""
    if not path.is_file():
        raise InputError(f"there is no log at {path}; name the file that dotwatch log writes")
    try:
        with closing(_connect_read_only(path.resolve())) as database:
            database.execute("BEGIN")
            _check_format(database, path)
            yield database
    except sqlite3.DatabaseError as error:
        raise _unusable(path, error, "read") from error


@contextmanager
def transaction(database: sqlite3.Connection) -> Iterator[None]:
    database.execute("BEGIN IMMEDIATE")
    with database:
        yield


def _connect_read_only(path: Path) -> sqlite3.Connection:
    uri = f"{path.as_uri()}?mode=ro"
    database = sqlite3.connect(uri, uri=True, isolation_level=None)
    try:
        database.execute("PRAGMA user_version")
    except sqlite3.Error:
        database.close()
        if Path(f"{path}-wal").exists():
            raise
        # No logger has the file open, and we may not create SQLite's side files next to it.
        return sqlite3.connect(f"{uri}&immutable=1", uri=True, isolation_level=None)
    return database


def _is_blank(database: sqlite3.Connection) -> bool:
    (used,) = database.execute(
        "SELECT application_id OR EXISTS (SELECT * FROM sqlite_master) FROM pragma_application_id"
    ).fetchone()
    return not used


def _create(database: sqlite3.Connection) -> None:
    tables = files("dotwatch.subscribers.logger").joinpath("tables.sql").read_text(encoding="utf-8")
    # MQTT promises no more than 23 characters for a client id.
    client_id = f"dotwatch-log-{uuid.uuid4().hex[:10]}"
    database.executescript(
        f"BEGIN; {tables} INSERT INTO session VALUES ('{client_id}', '[]');"
        f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT}; COMMIT;"
    )


def _check_format(database: sqlite3.Connection, path: Path) -> None:
    application, version = database.execute(
        "SELECT * FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if application != APPLICATION_ID:
        raise _foreign(path)
    if version > FORMAT:
        raise InputError(
            f"{path} has log format {version}, and this release knows only up to {FORMAT}; "
            "upgrade dotwatch"
        )


def _foreign(path: Path) -> InputError:
    return InputError(f"{path} is not a dotwatch log; name another file")


def _unusable(path: Path, error: Exception, verb: str) -> InputError:
    name = getattr(error, "sqlite_errorname", "")
    if name == "SQLITE_NOTADB":
        return _foreign(path)
    if name.startswith("SQLITE_CORRUPT"):
        return InputError(f"{path} is damaged; restore a backup, or try sqlite3's .recover on it")
    return InputError(
        f"cannot {verb} {path}: {error}; check that its folder exists, has room and is open to you"
    )
