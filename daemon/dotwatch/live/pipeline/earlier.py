"""The jobs that have run on this press, and their OK sheets, kept for repeat orders."""

import hashlib
import logging
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path
from typing import Literal

import msgspec
from msgspec.structs import replace

from dotwatch.errors import InputError
from dotwatch.job.inline import FieldError
from dotwatch.live.state.disk import cannot_write, sync
from dotwatch.live.state.records import load_record, save_record
from dotwatch.live.state.store import StateStore
from dotwatch.messages.library import EarlierJob, JobForm
from dotwatch_input.strict_yaml import unknown

log = logging.getLogger(__name__)

MOST_JOBS = 2000
MOST_JOB_BYTES = 8_000_000
"""In all, for the jobs that commands held, which stay in memory."""
MOST_OK_SHEET_BYTES = 200_000_000
"""In all, before compression."""

_PREFIX = "earlier-job/"


class Entry(msgspec.Struct, frozen=True, kw_only=True):
    version: Literal[1] = 1
    listed: EarlierJob
    file: str | None
    inline: str | None
    """With `file`, as in a run's record."""
    ok_sheet_bytes: int = 0


class JobBook:
    """One entry for each name. Past a limit, those that ran longest ago go first.

    Only `read_ok_sheets` waits for a file, and only it may be called from another thread.
    """

    def __init__(self, store: StateStore, folder: Path) -> None:
        self._store = store
        self._folder = folder
        found = (load_record(store, key, Entry) for key in store.keys(_PREFIX))
        oldest_first = sorted(filter(None, found), key=lambda entry: entry.listed.started)
        self._entries = {entry.listed.name: entry for entry in oldest_first}
        # One thread, so that a sheet is on the disk before it is read back.
        self._shelf = ThreadPoolExecutor(1, "ok-sheets")
        if store.problem is None:
            self._on_shelf(self._sweep, {self._path(name) for name in self._entries})

    def close(self) -> None:
        self._shelf.shutdown()

    def __getitem__(self, name: str) -> Entry:
        if name not in self._entries:
            raise InputError(unknown("earlier job", name, list(self._entries)[-20:]))
        return self._entries[name]

    def latest_first(self) -> tuple[EarlierJob, ...]:
        return tuple(entry.listed for entry in reversed(self._entries.values()))

    def note_run(
        self, name: str, customer: str | None, at: datetime, file: str | None, inline: str | None
    ) -> None:
        """The OK sheet of an earlier run of this name stays, until another is captured."""
        was = self._entries.pop(name, None)
        listed = EarlierJob(
            name=name,
            customer=customer,
            started=at,
            ok_sheet=was.listed.ok_sheet if was else None,
            form=_form(inline),
        )
        size = was.ok_sheet_bytes if was else 0
        self._put(Entry(listed=listed, file=file, inline=inline, ok_sheet_bytes=size))
        self._prune()

    def keep_ok_sheets(self, name: str, saved: bytes, captured: datetime) -> None:
        entry = self._entries[name]
        listed = replace(entry.listed, ok_sheet=captured)
        self._put(replace(entry, listed=listed, ok_sheet_bytes=len(saved)))
        self._on_shelf(self._write, self._path(name), saved)
        self._prune()

    def forget_ok_sheets(self, name: str) -> None:
        entry = self._entries[name]
        self._put(replace(entry, listed=replace(entry.listed, ok_sheet=None), ok_sheet_bytes=0))
        self._on_shelf(self._path(name).unlink, True)

    def read_ok_sheets(self, entry: Entry) -> bytes:
        name = entry.listed.name
        if entry.listed.ok_sheet is None:
            raise FieldError("ok_sheet_of", f'no OK sheet is kept for job "{name}"')
        try:
            return zlib.decompress(self._shelf.submit(self._path(name).read_bytes).result())
        except (OSError, zlib.error) as error:
            why = getattr(error, "strerror", "the file is damaged")
            raise FieldError(
                "ok_sheet_of",
                f'the OK sheet of job "{name}" cannot be read ({why}); start without it',
            ) from error

    def _put(self, entry: Entry) -> None:
        self._entries[entry.listed.name] = entry
        save_record(self._store, _PREFIX + _digest(entry.listed.name), entry)

    def _prune(self) -> None:
        job_bytes = sheet_bytes = 0
        for count, (name, entry) in enumerate(reversed(list(self._entries.items()))):
            job_bytes += len(entry.inline or "")
            sheet_bytes += entry.ok_sheet_bytes
            gone = count >= MOST_JOBS or job_bytes > MOST_JOB_BYTES
            if entry.ok_sheet_bytes and (gone or sheet_bytes > MOST_OK_SHEET_BYTES):
                self.forget_ok_sheets(name)
            if gone:
                del self._entries[name]
                self._store.delete(_PREFIX + _digest(name))

    def _path(self, name: str) -> Path:
        return self._folder / _digest(name)

    def _on_shelf(self, work: Callable[..., None], *arguments: object) -> None:
        def attempt() -> None:
            try:
                work(*arguments)
            except OSError as error:
                notice = f"an OK sheet is not kept: {cannot_write(self._folder, error)}"
                log.error("%s", notice)
                self._store.notices.append(notice)

        self._shelf.submit(attempt)

    def _write(self, path: Path, saved: bytes) -> None:
        # The old one goes first: it must never pass for the new one, should this write fail.
        path.unlink(missing_ok=True)
        self._folder.mkdir(exist_ok=True)
        partial = path.with_suffix(".new")
        partial.write_bytes(zlib.compress(saved))
        sync(partial)
        partial.replace(path)

    def _sweep(self, wanted: set[Path]) -> None:
        """Remove what a kill left behind."""
        for path in set(self._folder.glob("*")) - wanted:
            path.unlink()


def _digest(name: str) -> str:
    return hashlib.sha256(name.encode()).hexdigest()[:32]


def _form(inline: str | None) -> JobForm | None:
    try:
        return None if inline is None else msgspec.json.decode(inline, type=JobForm)
    except msgspec.DecodeError:
        return None
