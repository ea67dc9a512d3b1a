"""Which files have been dealt with, in a record that outlives the daemon and never grows."""

import hashlib
import logging
import os
from collections.abc import Iterable, MutableMapping
from pathlib import Path

import msgspec

from dotwatch_drivers.errors import DeviceError
from dotwatch_drivers.folder.listing import Export

log = logging.getLogger(__name__)

MOST_ENTRIES = 5000

_KEY = "ledger"
_VERSION = 1


class _Versioned(msgspec.Struct):
    version: int


class _Entry(msgspec.Struct, array_like=True, frozen=True):
    modified_ns: int
    stamp: bytes
    content: bytes
    """Empty for a file that gave no scan."""


class _Stored(_Versioned):
    folder: bytes
    entries: list[_Entry]
    horizon_ns: int | None


def digest(data: bytes) -> bytes:
    return hashlib.blake2b(data, digest_size=12).digest()


class Ledger:
    """The newest files are listed one by one. All that are older than those count as done.

    Nothing is forgotten for being absent, since a share that drops out looks like an empty folder.
    """

    def __init__(self, memory: MutableMapping[str, bytes], folder: Path) -> None:
        self._memory = memory
        self._folder = digest(os.fsencode(folder))
        self.damaged = False
        stored = self._load()
        self.is_new = stored is None or stored.folder != self._folder
        self._entries = stored.entries if stored else []
        self._horizon_ns = stored.horizon_ns if stored and not self.is_new else None
        self._index()

    def is_done(self, export: Export) -> bool:
        return (
            self.is_before_horizon(export)
            or _stamp(export) in self._stamps
            or _stamp(export, until_touched=True) in self._stamps
        )

    def is_before_horizon(self, export: Export) -> bool:
        return self._horizon_ns is not None and export.modified_ns <= self._horizon_ns

    def has_scanned(self, content: bytes) -> bool:
        return content in self._contents

    def note_passed_over(self, exports: Iterable[Export]) -> None:
        self._add(_Entry(export.modified_ns, _stamp(export), b"") for export in exports)

    def note_scanned(self, export: Export, content: bytes) -> None:
        """Any change makes it worth another look, and its content then decides."""
        self._add([_Entry(export.modified_ns, _stamp(export, until_touched=True), content)])

    def note_refused(self, exports: Iterable[Export]) -> None:
        """A refused file gets another try after any change, even one of its permissions."""
        self._add(_Entry(e.modified_ns, _stamp(e, until_touched=True), b"") for e in exports)

    def _add(self, entries: Iterable[_Entry]) -> None:
        ordered = sorted([*self._entries, *entries], key=lambda entry: entry.modified_ns)
        horizon_ns = self._horizon_ns
        if dropped := ordered[:-MOST_ENTRIES]:
            last_ns = dropped[-1].modified_ns
            horizon_ns = last_ns if horizon_ns is None else max(horizon_ns, last_ns)
        stored = _Stored(_VERSION, self._folder, ordered[-MOST_ENTRIES:], horizon_ns)
        self._memory[_KEY] = msgspec.msgpack.encode(stored)
        self._entries, self._horizon_ns = stored.entries, horizon_ns
        self._index()

    def _index(self) -> None:
        self._stamps = {entry.stamp for entry in self._entries}
        self._contents = {entry.content for entry in self._entries}

    def _load(self) -> _Stored | None:
        if (data := self._memory.get(_KEY)) is None:
            return None
        try:
            if msgspec.msgpack.decode(data, type=_Versioned).version > _VERSION:
                raise DeviceError(
                    "the record of the files read was written by a newer dotwatch; upgrade this one"
                )
            return msgspec.msgpack.decode(data, type=_Stored)
        except msgspec.DecodeError:
            log.warning("the record of the files read is damaged; only new files will be read")
            self.damaged = True
            return None


def _stamp(export: Export, until_touched: bool = False) -> bytes:
    facts = (export.modified_ns, export.size, export.changed_ns if until_touched else None)
    return digest(os.fsencode(f"{facts}{export.name}"))
