"""Take each finished file in a folder as one scan, once."""

import logging
import time
from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct

from dotwatch_drivers.errors import DeviceError, ScanRefused, Stopped
from dotwatch_drivers.folder.ledger import Ledger, digest
from dotwatch_drivers.folder.listing import Export, exports_in
from dotwatch_drivers.folder.sheets import Sheets
from dotwatch_drivers.interface import Driver, Host, Identity, Scan
from dotwatch_input.errors import InputError

log = logging.getLogger(__name__)

_WAIT_S = 1.0
_LOOK_EVERY_S = 0.2
_REST_FACTOR = 20
"""A large or distant folder is listed for no more than a twentieth of the time."""
_PATIENCE_FACTOR = 5
"""A file that looks unfinished gets this many settling times, as its writer may have stalled."""
_MOST_BYTES = 64_000_000


class Options(Struct, frozen=True):
    pattern: Annotated[str, Meta(min_length=1, max_length=200, pattern=r"^[^/]+$")] = "*"
    """The names to read, such as `*.txt`, in any letter case."""
    settle_s: Annotated[float, Meta(ge=0.01, le=3600)] = 2.0
    """How long a file must stay unchanged before it is read."""
    backlog_s: Annotated[float, Meta(ge=0, le=1e9)] = 600.0
    """When a folder is first watched, files older than this are passed over."""


class FolderDriver(Driver):
    _ledger: Ledger

    def __init__(self, port: str, options: Options, host: Host) -> None:
        if "://" in port:
            raise InputError(f"the port of the folder driver is a folder, not the URL {port}")
        self._folder = host.folder / port
        self._options = options
        self._host = host
        self._waiting: dict[Export, float] = {}
        """The files still to read, oldest first, and since when each has been as it is."""
        self._doubts: dict[Export, str | None] = {}
        """Those that looked unfinished, each with its fault if it could not be read."""
        self._ended: set[Export] = set()
        """Those whose end mark shows that waiting will not mend them."""
        self._sheets = Sheets(_PATIENCE_FACTOR * options.settle_s)
        self._looked_s = self._next_look_s = 0.0
        self._warned_of_clock = False

    def connect(self) -> Identity:
        self._ledger = Ledger(self._host.memory, self._folder)
        if self._ledger.is_new:
            # Last month's jobs must not raise alarms on today's.
            oldest_ns = time.time_ns() - self._options.backlog_s * 1e9
            present = self._list()
            self._ledger.note_passed_over(
                e for e in present if self._ledger.damaged or e.modified_ns < oldest_ns
            )
        self._look()
        return Identity(model="Export folder")

    def read(self, patch_count: int) -> Scan | None:
        # Within the settling time, so that a file that comes after a job change meets the new bar.
        deadline_s = time.monotonic() + min(_WAIT_S, self._options.settle_s)
        while True:
            if time.monotonic() >= self._next_look_s:
                self._look()
            while (scan := self._next_sheet()) is None and self._read_next(patch_count):
                pass
            if scan is not None:
                return scan
            now_s = time.monotonic()
            if now_s >= deadline_s:
                return None
            if self._host.stop.wait(min(deadline_s, self._next_look_s) - now_s):
                raise Stopped

    def close(self) -> None:
        self._waiting, self._doubts = {}, {}

    def _list(self) -> list[Export]:
        exports = []
        for export in exports_in(self._folder, self._options.pattern):
            if self._host.stop.is_set():
                raise Stopped
            exports.append(export)
        return exports

    def _look(self) -> None:
        began_s = time.monotonic()
        present = self._list()
        self._check_clock(present)
        fresh = sorted(export for export in present if not self._ledger.is_done(export))
        now_s = time.monotonic()
        self._waiting = {export: self._waiting.get(export, now_s) for export in fresh}
        self._doubts = {e: fault for e, fault in self._doubts.items() if e in self._waiting}
        self._ended &= self._waiting.keys()
        self._looked_s = began_s
        soonest_s = min(_LOOK_EVERY_S, self._options.settle_s)
        self._next_look_s = now_s + max(soonest_s, _REST_FACTOR * (now_s - began_s))

    def _check_clock(self, present: list[Export]) -> None:
        """A table whose clock was reset would have all its files taken for old ones."""
        latest = max(present, key=lambda export: export.changed_ns, default=None)
        behind = latest is not None and self._ledger.is_before_horizon(latest)
        if latest and behind and not self._warned_of_clock:
            log.warning(
                "%s is dated before files that were read long ago, so it is passed over; "
                "check the table's clock",
                self._folder / latest.name,
            )
        self._warned_of_clock = behind

    def _next_sheet(self) -> Scan | None:
        return self._sheets.take(
            self.job_condition, time.monotonic(), files_wait=bool(self._waiting)
        )

    def _read_next(self, patch_count: int) -> bool:
        """Return whether a file gave a scan."""
        refused: dict[Export, str] = {}
        for export, since_s in list(self._waiting.items()):
            # Only our own clock counts, as the table's may be hours out.
            still_s = self._looked_s - since_s
            patient = still_s < _PATIENCE_FACTOR * self._options.settle_s
            patient &= export not in self._ended
            if still_s < self._options.settle_s or (patient and export in self._doubts):
                continue
            if self._host.stop.is_set():
                raise Stopped
            if fault := self._doubts.get(export):
                refused[export] = fault
            elif refused:
                break
            elif (scan := self._take(export, patch_count, patient)) is not None:
                self._sheets.add(scan, export.modified_ns / 1e9, time.monotonic())
                return True
        if refused:
            self._ledger.note_refused(refused)
            for export in refused:
                del self._waiting[export]
            first, *others = refused.values()
            for other in others:
                log.warning("%s", other)
            raise ScanRefused(first + (f" ({len(others)} more refused)" if others else ""))
        return False

    def _take(self, export: Export, patch_count: int, patient: bool) -> Scan | None:
        path = self._folder / export.name
        try:
            with path.open("rb") as file:
                data = file.read(_MOST_BYTES)
            if patient and not _ends_properly(data):
                self._doubts[export] = None
                return None
            if data[-200:].rstrip().endswith(b"END_DATA"):
                self._ended.add(export)
            content = digest(data)
            scan = None if self._ledger.has_scanned(content) else self._parse(path, patch_count)
            if Export.of(export.name, path.stat()) != export:
                del self._waiting[export]
                return None
        except InputError as error:
            self._doubts[export] = str(error)
            return None
        except OSError as error:
            self._doubts[export] = f"cannot read {path}: {error.strerror}; check its permissions"
            return None
        # Noted before it is handed over: a crash may lose this scan, but cannot repeat it.
        self._ledger.note_scanned(export, content)
        del self._waiting[export]
        return scan

    def _parse(self, path: Path, patch_count: int) -> Scan:
        if self._host.read_file is None:
            raise DeviceError("the folder driver needs a host that reads measurement files")
        try:
            scan = self._host.read_file(path)
        except InputError:
            raise
        except Exception as error:  # Whatever one file does, the next must still be read.
            log.exception("reading %s failed", path)
            raise InputError(f"cannot read {path}: {error!r}") from error
        # A CSV file has no end mark, so only its length shows that it is whole.
        if len(scan.reflectance) < patch_count:
            raise InputError(
                f"{path} has {len(scan.reflectance)} patches, but the bar has {patch_count}; "
                "scan the whole bar, or check the job"
            )
        return scan


def _ends_properly(data: bytes) -> bool:
    """A text that stops in mid-line may be stopping in mid-number."""
    tail = data[-200:].replace(b"\0", b"").upper()
    return data.startswith(b"PK") or tail.endswith((b"\n", b"\r", b">")) or b"END_DATA" in tail
