"""The log as an SQLite file, for its one writer or for any number of readers."""

import fcntl
import json
import logging
import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import chain
from pathlib import Path

from dotwatch.errors import InputError
from dotwatch.subscribers.logger import migration, schema
from dotwatch.subscribers.logger.database import Database, Rows, Unusable, Values, placeholders
from dotwatch.subscribers.logger.room import Room

APPLICATION_ID = int.from_bytes(b"dwlg")
LONG_WAL_BYTES = 64 * 2**20
"""The write-ahead log grows for as long as a query runs. Past this, the logger says so."""

_MIGRATE_FIRST_S = 10.0
"""A larger log is migrated between messages."""
_PAGE_BYTES = 4096
_ROWS_A_STATEMENT = 32

log = logging.getLogger(__name__)


class SqliteLog(Database):
    holds_every_share = False

    def __init__(self, connection: sqlite3.Connection, path: Path, verb: str) -> None:
        self.name = str(path)
        self._connection = connection
        self._verb = verb
        self._room = Room(path.resolve())
        self._warn_at_bytes = LONG_WAL_BYTES

    def execute(self, sql: str, values: Values = ()) -> Rows:
        try:
            return self._connection.execute(sql, values)
        except sqlite3.Error as error:
            raise _explained(self.name, error, self._verb) from error

    def execute_many(self, sql: str, rows: Sequence[Sequence[object]]) -> None:
        try:
            self._connection.executemany(sql, rows)
        except sqlite3.Error as error:
            raise _explained(self.name, error, self._verb) from error

    def insert(self, table: str, columns: Mapping[str, object]) -> int:
        sql = f"INSERT INTO {table} ({', '.join(columns)}) VALUES {placeholders(len(columns))}"
        self.execute(sql, list(columns.values()))
        return int(self.execute("SELECT last_insert_rowid()").fetchone()[0])

    def insert_all(self, table: str, rows: Sequence[Sequence[object]]) -> None:
        for at in range(0, len(rows), _ROWS_A_STATEMENT):
            some = rows[at : at + _ROWS_A_STATEMENT]
            places = ",".join([placeholders(len(some[0]))] * len(some))
            self.execute(f"INSERT INTO {table} VALUES {places}", [*chain.from_iterable(some)])

    @contextmanager
    def transaction(self, press: str | None = None) -> Iterator[None]:
        self.execute("BEGIN IMMEDIATE")
        try:
            with self._connection:
                yield
        except sqlite3.Error as error:
            raise _explained(self.name, error, self._verb) from error

    def session(self, filters: list[str]) -> tuple[str, list[str]]:
        earlier = set(json.loads(self.execute("SELECT filters FROM session").fetchone()[0]))
        if not earlier.issuperset(filters):
            self.execute("UPDATE session SET filters = ?", [json.dumps([*earlier.union(filters)])])
        return self.identity, sorted(earlier.difference(filters))

    def recover(self) -> None:
        self._room.adjust_reserve()
        self._empty_wal()

    def check_room(self) -> None:
        (used_bytes,) = self.execute(
            "SELECT (page_count - freelist_count) * page_size "
            "FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
        ).fetchone()
        if not self._room.allows(used_bytes):
            long_read = self._room.wal_bytes > self._room.working_bytes
            cure = "end the query that holds it open" if long_read else "lower --keep-days"
            raise Unusable(f"cannot write {self.name}: its disk is full; make room, or {cure}")

    def tend(self) -> None:
        self._room.adjust_reserve()
        if self._room.wal_bytes > LONG_WAL_BYTES:
            self._empty_wal()
        wal_bytes = self._room.wal_bytes
        if wal_bytes > self._warn_at_bytes:
            log.warning(
                "a reader has held %s open for so long that %s-wal has grown to %d MB; "
                "end its query or transaction",
                *(self.name, self.name, wal_bytes // 10**6),
            )
            self._warn_at_bytes = 2 * wal_bytes
        elif wal_bytes < LONG_WAL_BYTES:
            self._warn_at_bytes = LONG_WAL_BYTES

    def migrate(self) -> Iterator[None]:
        return migration.carry_on(self)

    def prepare_to_write(self) -> None:
        self._room.adjust_reserve()
        checkpoint_pages = min(1000, self._room.working_bytes // 4 // _PAGE_BYTES)
        # FULL, because the broker forgets a message once we have acknowledged it.
        self._connection.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
            "PRAGMA temp_store = MEMORY; PRAGMA secure_delete = FAST;"
            f"PRAGMA wal_autocheckpoint = {checkpoint_pages};"
            f"PRAGMA journal_size_limit = {self._room.working_bytes // 2};"
        )
        self._empty_wal()
        if _is_blank(self._connection):
            self._create()
        elif self.execute("PRAGMA user_version").fetchone() == (1,):
            self._begin_migration()

    def _create(self) -> None:
        with self.transaction():
            for statement in schema.statements():
                self.execute(statement)
            self.execute("INSERT INTO session VALUES (?, '[]')", [schema.new_client_id()])
            self.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            self.execute(f"PRAGMA user_version = {schema.FORMAT}")

    def _begin_migration(self) -> None:
        migration.begin(self)
        until_s = time.monotonic() + _MIGRATE_FIRST_S
        with suppress(Unusable):
            if all(time.monotonic() < until_s for _ in self.migrate()):
                self.execute("VACUUM")
        self._empty_wal()

    def _empty_wal(self) -> None:
        """Wait for no reader, since logging would wait too."""
        self.execute("PRAGMA busy_timeout = 0")
        with suppress(Unusable):
            self.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        self.execute("PRAGMA busy_timeout = 5000")


@contextmanager
def writing(path: Path) -> Iterator[Database]:
    with _explaining(path, "write"), ExitStack() as stack:
        # Even to read the file takes room, for SQLite's side files.
        Room(path.resolve()).give_up_reserve_if_needed()
        connection = sqlite3.connect(path.absolute(), isolation_level=None, cached_statements=512)
        stack.enter_context(closing(connection))
        if not _is_blank(connection):
            _format_of(connection, path)
        lock = stack.enter_context(Path(f"{path.resolve()}-lock").open("ab"))
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise InputError(
                f"another logger is writing {path}; stop it, or name another file"
            ) from error
        database = SqliteLog(connection, path, "write")
        database.prepare_to_write()
        (database.identity,) = database.execute("SELECT client_id FROM session").fetchone()
        yield database


@contextmanager
def reading(path: Path) -> Iterator[Database]:
    if not path.is_file():
        raise InputError(f"there is no log at {path}; name the file that dotwatch log writes")
    with _explaining(path, "read"), closing(_connect_read_only(path.resolve())) as connection:
        connection.executescript("PRAGMA temp_store = MEMORY; BEGIN")
        database = SqliteLog(connection, path, "read")
        if _format_of(connection, path) == 1:
            migration.stand_in(database)
        yield database


def _connect_read_only(path: Path) -> sqlite3.Connection:
    uri = f"{path.as_uri()}?mode=ro"
    connection = sqlite3.connect(uri, uri=True, isolation_level=None)
    try:
        connection.execute("PRAGMA user_version")
    except sqlite3.Error:
        connection.close()
        if Path(f"{path}-wal").exists():
            raise
        # No logger has the file open, and we may not create SQLite's side files next to it.
        return sqlite3.connect(f"{uri}&immutable=1", uri=True, isolation_level=None)
    return connection


def _is_blank(connection: sqlite3.Connection) -> bool:
    (used,) = connection.execute(
        "SELECT application_id OR EXISTS (SELECT * FROM sqlite_master) FROM pragma_application_id"
    ).fetchone()
    return not used


def _format_of(connection: sqlite3.Connection, path: Path) -> int:
    application, version = connection.execute(
        "SELECT * FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if application != APPLICATION_ID:
        raise _foreign(str(path))
    schema.check_format(str(path), version)
    return int(version)


@contextmanager
def _explaining(path: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise _explained(str(path), error, verb) from error
    except OSError as error:
        if str(error.filename) not in (str(path.resolve().parent), f"{path.resolve()}-lock"):
            raise
        raise _explained(str(path), error, verb) from error


def _foreign(name: str) -> InputError:
    return InputError(f"{name} is not a dotwatch log; name another file")


def _explained(name: str, error: Exception, verb: str) -> Exception:
    if isinstance(error, sqlite3.IntegrityError | sqlite3.DataError):
        return ValueError(str(error))
    code = getattr(error, "sqlite_errorname", "")
    if code == "SQLITE_NOTADB":
        return Unusable(str(_foreign(name)))
    if code.startswith("SQLITE_CORRUPT"):
        return Unusable(f"{name} is damaged; restore a backup, or try sqlite3's .recover on it")
    return Unusable(
        f"cannot {verb} {name}: {error}; check that its folder exists, has room and is open to you"
    )
