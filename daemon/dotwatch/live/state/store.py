"""Small values that outlive the daemon: alarm state, the job, the OK sheet, calibrations."""

import fcntl
import logging
import os
import shutil
import sqlite3
import threading
from collections.abc import Iterator, MutableMapping
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from dotwatch.errors import InputError
from dotwatch.live.state import database as file
from dotwatch.live.state.checked import DamagedFile, overwrite_checked, read_checked
from dotwatch.live.state.disk import RETRY_S, aside_path, cannot_write, refuse_newer, sync
from dotwatch.live.state.seal import Seal
from dotwatch.messages.topics import safe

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
        self.folder = folder
        self._path = folder / "state.sqlite"
        self._seal_path = folder / "state.seal"
        self._seal: Seal | None = None
        """The last run's, until the values have been checked against it."""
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
                self._claim_folder()
                self._read_seal()
                self._open()
            except (OSError, sqlite3.Error) as error:
                self._fail(error)
                self._read_without_writing()
            else:
                self._save()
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
            kept = aside_path(self.folder / safe(key))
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
            seal = Seal.of(file.FORMAT, file.count_changes(database), self._values)
            overwrite_checked(self._seal_path, seal)
        except (OSError, sqlite3.Error, InputError) as error:
            self._fail(error)
        else:
            self._unsaved.clear()
            if self.problem is not None:
                _log.info("the state is being saved in %s again", self.folder)
            self.problem = None

    def _fail(self, error: Exception) -> None:
        if self.problem is None:
            _log.error("%s; the state is held in memory", cannot_write(self.folder, error))
        self.problem = cannot_write(self.folder, error)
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
                sync(self._seal_path)
            except OSError as error:
                with self._lock:
                    self._fail(error)

    def _open(self) -> sqlite3.Connection:
        self._claim_folder()
        try:
            return self._load()
        except (sqlite3.Error, UnicodeError) as error:
            if not file.is_damage(error):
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
        self.folder.mkdir(parents=True, exist_ok=True)
        if self._claim is None:
            claim = os.open(self.folder, os.O_RDONLY)
            try:
                fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                os.close(claim)
                raise InputError(
                    f"another dotwatch is running with the state directory {self.folder}; "
                    "stop it, or give this one its own state_dir"
                ) from None
            self._claim = claim

    def _read_seal(self) -> None:
        try:
            seal = read_checked(self._seal_path, Seal)
        except FileNotFoundError:
            return
        except DamagedFile:
            self._notice(f"{self._seal_path} was damaged, so the saved state is taken on trust")
            return
        refuse_newer(self.folder, seal.format, file.FORMAT)
        if self._path.exists():
            self._seal = seal
        else:
            self._notice(f"{self._path} has gone, so the job and the alarms start afresh")

    def _load(self) -> sqlite3.Connection:
        file.check_header(self._path)
        self._database = database = sqlite3.connect(self._path, timeout=1, check_same_thread=False)
        file.prepare(database, self._path, sealed=self._seal is not None)
        saved = file.read_values(database)
        self._take_values(saved, file.count_changes(database))
        self._unsaved |= {key for key, _ in self._values.items() ^ saved.items()}
        return database

    def _read_without_writing(self) -> None:
        """SQLite cannot replay its log on a read-only disk, so read a copy."""
        saved: dict[str, bytes] = {}
        changes = 0
        with suppress(OSError, sqlite3.Error, UnicodeError), TemporaryDirectory() as scratch:
            for path in self.folder.glob(f"{self._path.name}*"):
                shutil.copyfile(path, Path(scratch, path.name))
            with closing(sqlite3.connect(Path(scratch, self._path.name))) as database:
                file.check_version(database, self._path, sealed=self._seal is not None)
                saved = file.read_values(database)
                changes = file.count_changes(database)
        self._take_values(saved, changes)

    def _take_values(self, saved: dict[str, bytes], changes: int) -> None:
        seal, self._seal, saved = self._seal, None, dict(saved)
        if seal is not None and (wrong := seal.wrong_keys(changes, saved)):
            outcomes = []
            for key in wrong:
                if key in seal.copies:
                    saved[key], outcome = seal.copies[key], "is restored"
                elif key in saved and key in seal.sums and changes < seal.changes:
                    outcome = "is as it was earlier"
                else:
                    saved.pop(key, None)
                    self._unsaved.add(key)
                    outcome = "is lost"
                if key in seal.sums:
                    outcomes.append(f'"{key}" {outcome}')
            what = "; ".join(outcomes) or "nothing is lost"
            self._notice(f"{self._path} was damaged, or cut off from power: {what}")
        self._values = {k: v for k, v in saved.items() if k not in self._unsaved} | self._values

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
