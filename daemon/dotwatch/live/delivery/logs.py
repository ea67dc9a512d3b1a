"""The logs that have made themselves known, and what each has confirmed."""

import logging
from collections.abc import Container
from pathlib import Path

import msgspec

from dotwatch.live.delivery.lines import Contents
from dotwatch.live.state.checked import DamagedFile, read_checked, write_checked
from dotwatch.live.state.disk import refuse_newer, set_aside
from dotwatch.messages.receipt import Extent, Receipt, Span, covers, joined

FORMAT = 1
MOST_LOGS = 16
ABSENT_S = 60.0
"""A log whose last receipt is older than this is away."""

_MOST_OWED_BOOTS = 1000
_SAVE_ABSENCE_S = 600.0

_log = logging.getLogger(__name__)


class Log(msgspec.Struct):
    absent_s: float = 0.0
    """Only the time for which the daemon ran, so a plant that shuts for a month forgets nobody."""
    forgotten: bool = False
    earlier_boots: list[str] | None = None
    """Those that were under way, or in the outbox, when it first made itself known."""
    owed: dict[str, Extent] = {}
    """By boot, the last message that was dropped before this log had confirmed it."""


class _Register(msgspec.Struct):
    format: int
    logs: dict[str, Log]


class KnownLogs:
    def __init__(self, path: Path, forget_after_s: float) -> None:
        self.path = path
        self.unsaved = False
        self.notices: list[str] = []
        self._forget_after_s = forget_after_s
        self._logs = self._load()
        self._committed: dict[str, dict[str, list[Span]]] = {}

    @property
    def awaited(self) -> list[str]:
        return [name for name, log in self._logs.items() if not log.forgotten]

    @property
    def absent(self) -> list[str]:
        return [name for name in self.awaited if self._logs[name].absent_s > ABSENT_S]

    def hear(self, receipt: Receipt) -> Log | None:
        """Return None if there is no room for another log."""
        name = receipt.log
        if name not in self._logs and len(self._logs) >= MOST_LOGS:
            if (spare := next((n for n, log in self._logs.items() if log.forgotten), None)) is None:
                _log.error("nothing is kept for the log %s: %d are known already", name, MOST_LOGS)
                return None
            del self._logs[spare]
        log = self._logs.setdefault(name, Log(forgotten=True))
        if log.forgotten or log.absent_s > ABSENT_S:
            _log.info("messages are kept until the log %s confirms them", name)
            self.unsaved = True
        log.absent_s, log.forgotten = 0.0, False
        committed = self._committed.setdefault(name, {})
        committed.update((boot, joined(spans)) for boot, spans in receipt.committed.items())
        for boot, extent in list(log.owed.items()):
            if self.has(name, boot, 1, extent.seq):
                del log.owed[boot]
                self.unsaved = True
        return log

    def keep_boots(self, name: str, boots: Container[str]) -> None:
        committed = self._committed[name]
        self._committed[name] = {boot: spans for boot, spans in committed.items() if boot in boots}

    def has(self, name: str, boot: str, first: int, last: int) -> bool:
        return not boot or covers(self._committed.get(name, {}).get(boot, ()), first, last)

    def all_have(self, boot: str, first: int, last: int) -> bool:
        return all(self.has(name, boot, first, last) for name in self.awaited)

    def note_drop(self, contents: Contents, names: list[str] | None = None) -> None:
        """Remember it, since a log cannot see that the end of a boot is missing, or all of one."""
        boot = contents.boot
        for name in self.awaited if names is None else names:
            owed = self._logs[name].owed
            later = boot not in owed or owed[boot].seq < contents.last_seq
            if later and not self.has(name, boot, contents.first_seq, contents.last_seq):
                owed[boot] = Extent(contents.last_seq, contents.last_time)
                self.unsaved = True
            if len(owed) > _MOST_OWED_BOOTS:
                del owed[next(iter(owed))]

    def age(self, elapsed_s: float) -> list[str]:
        """Return the logs that are forgotten now."""
        forgotten = []
        for name in self.awaited:
            log = self._logs[name]
            before_s, log.absent_s = log.absent_s, log.absent_s + elapsed_s
            self.unsaved |= before_s // _SAVE_ABSENCE_S != log.absent_s // _SAVE_ABSENCE_S
            if before_s <= ABSENT_S < log.absent_s:
                _log.warning("the log %s confirms nothing, so its messages wait here", name)
            if log.absent_s > self._forget_after_s:
                log.forgotten = self.unsaved = True
                _log.warning("the log %s has not come back, so nothing more is kept for it", name)
                forgotten.append(name)
        return forgotten

    def save(self) -> None:
        write_checked(self.path, _Register(FORMAT, self._logs))
        self.unsaved = False

    def _load(self) -> dict[str, Log]:
        try:
            try:
                register = read_checked(self.path, _Register)
            except DamagedFile:
                self.notices.append(set_aside(self.path))
                _log.warning("%s", self.notices[-1])
                # Some log was known. This stands in for it, until its logger has had time to speak.
                return {"unknown": Log(absent_s=max(0.0, self._forget_after_s - _SAVE_ABSENCE_S))}
        except OSError:  # A first start, or a disk whose failure the outbox reports.
            return {}
        refuse_newer(self.path, register.format, FORMAT)
        return register.logs
