"""Small values that outlive the daemon: alarm state, the job, the OK sheet, calibrations."""

import fcntl
import logging
import os
import shutil
import sqlite3
import tempfile
import threading
from collections.abc import Iterator, MutableMapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Self

from dotwatch.errors import InputError
from dotwatch.live.state.disk import RETRY_S, aside_path, cannot_write, refuse_newer, sync
from dotwatch.messages.topics import safe

FORMAT = 1
SYNC_DELAY_S = 2.0

_log = logging.getLogger(__name__)


class StateStore:
    """A change survives a kill once its call returns, and a power cut `SYNC_DELAY_S` later.

    Entering locks the folder against a second daemon. Any thread may use the store.
    """

    def __init__(self, folder: Path) -> None:
        self.problem: str | None = None
        """Why changes are held in memory only. It returns to None when the disk recovers."""
        self.notices: list[str] = []
        """What was found damaged, and where it lies now."""
        self._folder = folder
        self._path = folder / "state.sqlite"
        self._values: dict[str, bytes] = {}
        self._unsaved: set[str] = set()
        self._database: sqlite3.Connection | None = None
        self._claim: int | None = None
        self._lock = threading.Lock()
        self._changed = threading.Event()
        self._closing = threading.Event()
        self._keeper = threading.Thread(target=self._keep, name="state", daemon=True)

    def __enter__(self) -> Self:
        try:
            try:
                self._open()
            except (OSError, sqlite3.Error) as error:
                self._fail(error)
                self._read_without_writing()
        except InputError:
            self._release()
            raise
        self._keeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._changed.set()
        self._keeper.join()
        self._release()

    def get(self, key: str) -> bytes | None:
        return self._values.get(key)

    def put(self, key: str, value: bytes) -> None:
        self._change(key, bytes(value))

    def delete(self, key: str) -> None:
        self._change(key, None)

    def keys(self, prefix: str = "") -> list[str]:
        with self._lock:
            return [key for key in self._values if key.startswith(prefix)]

    def memory(self, prefix: str) -> MutableMapping[str, bytes]:
        """The keys below `prefix`, as a mapping of their own."""
        return _Memory(self, prefix.removesuffix("/") + "/")

    def set_aside(self, key: str) -> None:
        """Move a value that its owner cannot decode into a file of its own."""
        if (value := self.get(key)) is None:
            return
        try:
            kept = aside_path(self._folder / safe(key))
            kept.write_bytes(value)
        except OSError:
            self.put(f"damaged/{key}", value)
            kept = self._path
        self.delete(key)
        self._notice(f'the saved "{key}" was damaged, and is set aside in {kept}')

    def _change(self, key: str, value: bytes | None) -> None:
        with self._lock:
            if self._values.get(key) == value:
                return
            if value is None:
                del self._values[key]
            else:
                self._values[key] = value
            self._unsaved.add(key)
            if self.problem is None:
                self._save()
        self._changed.set()

    def _save(self) -> None:
        try:
            with self._database or self._open() as database:
                for key in self._unsaved:
                    if (value := self._values.get(key)) is None:
                        database.execute("DELETE FROM state WHERE key = ?", (key,))
                    else:
                        database.execute("REPLACE INTO state VALUES (?, ?)", (key, value))
        except (OSError, sqlite3.Error, InputError) as error:
            self._fail(error)
        else:
            self._unsaved.clear()
            if self.problem is not None:
                _log.info("the state is being saved in %s again", self._folder)
            self.problem = None

    def _fail(self, error: Exception) -> None:
        if self.problem is None:
            _log.error("%s; the state is held in memory", cannot_write(self._folder, error))
        self.problem = cannot_write(self._folder, error)
        self._disconnect()
        self._changed.set()

    def _keep(self) -> None:
        """Do the waiting for the disk, so that no caller has to."""
        while not self._closing.is_set():
            self._changed.wait()
            self._closing.wait(SYNC_DELAY_S if self.problem is None else RETRY_S)
            with self._lock:
                self._changed.clear()
                if self.problem is not None:
                    self._save()
            try:
                sync(Path(f"{self._path}-wal"))
            except OSError as error:
                with self._lock:
                    self._fail(error)

    def _open(self) -> sqlite3.Connection:
        self._claim_folder()
        try:
            return self._load()
        except sqlite3.DatabaseError as error:
            # Not the disk's fault: a damaged file, or a database that is not ours.
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
            if code not in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
                raise
        kept = aside_path(self._path)
        with suppress(FileNotFoundError):
            Path(f"{self._path}-wal").rename(f"{kept}-wal")
        self._path.rename(kept)
        self._disconnect()
        self._notice(f"{self._path} was damaged, and is set aside as {kept.name}")
        return self._load()

    def _claim_folder(self) -> None:
        # The lock is on the folder itself, which needs no write and ends with the process.
        self._folder.mkdir(parents=True, exist_ok=True)
        if self._claim is None:
            claim = os.open(self._folder, os.O_RDONLY)
            try:
                fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                os.close(claim)
                raise InputError(
                    f"another dotwatch is running with the state directory {self._folder}; "
                    "stop it, or give this one its own state_dir"
                ) from None
            self._claim = claim

    def _load(self) -> sqlite3.Connection:
        self._database = database = sqlite3.connect(self._path, timeout=1, check_same_thread=False)
        # Exclusive, a write-ahead log needs no shared-memory file, which a full disk could deny.
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
        version = self._version(database)
        if database.execute("PRAGMA quick_check").fetchall() != [("ok",)]:
            raise sqlite3.DatabaseError("damaged")
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = NORMAL")
        if version == 0:
            database.execute("CREATE TABLE IF NOT EXISTS state (key TEXT PRIMARY KEY, value BLOB)")
        saved = self._take_values(database)
        self._unsaved |= self._values.keys() - saved
        # Written every time, since only a write shows that the disk takes one.
        database.execute(f"PRAGMA user_version = {FORMAT}")
        return database

    def _read_without_writing(self) -> None:
        """SQLite cannot replay its log on a read-only disk, so read a copy."""
        with suppress(OSError, sqlite3.Error), tempfile.TemporaryDirectory() as scratch:
            for file in self._folder.glob(f"{self._path.name}*"):
                shutil.copyfile(file, Path(scratch, file.name))
            with closing(sqlite3.connect(Path(scratch, self._path.name))) as database:
                self._version(database)
                self._take_values(database)

    def _version(self, database: sqlite3.Connection) -> int:
        version: int = database.execute("PRAGMA user_version").fetchone()[0]
        refuse_newer(self._path, version, FORMAT)
        return version

    def _take_values(self, database: sqlite3.Connection) -> set[str]:
        saved = dict(database.execute("SELECT key, value FROM state"))
        if not all(isinstance(k, str) and isinstance(v, bytes) for k, v in saved.items()):
            raise sqlite3.DatabaseError("damaged")
        self._values = {k: v for k, v in saved.items() if k not in self._unsaved} | self._values
        return set(saved)

    def _notice(self, text: str) -> None:
        _log.warning("%s", text)
        self.notices.append(text)

    def _disconnect(self) -> None:
        if self._database is not None:
            self._database.close()
            self._database = None

    def _release(self) -> None:
        with self._lock:
            self._disconnect()
            if self._claim is not None:
                os.close(self._claim)
                self._claim = None


class _Memory(MutableMapping[str, bytes]):
    def __init__(self, store: StateStore, prefix: str) -> None:
        self._store = store
        self._prefix = prefix

    def __getitem__(self, key: str) -> bytes:
        if (value := self._store.get(self._prefix + key)) is None:
            raise KeyError(key)
        return value

    def __setitem__(self, key: str, value: bytes) -> None:
        self._store.put(self._prefix + key, value)

    def __delitem__(self, key: str) -> None:
        if key not in self:
            raise KeyError(key)
        self._store.delete(self._prefix + key)

    def __iter__(self) -> Iterator[str]:
        return (key.removeprefix(self._prefix) for key in self._store.keys(self._prefix))

    def __len__(self) -> int:
        return len(self._store.keys(self._prefix))
