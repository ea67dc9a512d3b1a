"""The log, on standard error: fit for the journal, and proof against floods."""

import logging
import os
import re
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

QUIET_S = 600.0
"""A line that repeats is held back for this long."""
SAME_LINES = 3
"""How often one line may appear in that time. Something that fails twice is still news."""
SIMILAR_LINES = 100
"""The same for lines from one place in the code, whatever they say."""

_MOST_REMEMBERED = 2000
_SYSLOG_PRIORITY = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@dataclass
class _Allowance:
    until_s: float
    used: int = 0


class RepeatFilter(logging.Filter):
    """Holds repeats back, and says how many with the next line that it lets through."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self._clock = clock
        self._allowances: dict[object, _Allowance] = {}
        self._lock = threading.Lock()

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno <= logging.DEBUG:
            return True
        try:
            text = record.getMessage()
        except (TypeError, ValueError):  # The handler reports a faulty call without raising.
            return True
        with self._lock:
            return self._admit(record, text)

    def _admit(self, record: logging.LogRecord, text: str) -> bool:
        place = record.pathname, record.lineno
        held = 0
        for key, most in (((place, hash(text)), SAME_LINES), (place, SIMILAR_LINES)):
            allowance = self._allowances.pop(key, None)
            if allowance is None or self._clock() >= allowance.until_s:
                held += max(0, allowance.used - most) if allowance else 0
                allowance = _Allowance(self._clock() + QUIET_S)
            self._allowances[key] = allowance
            if len(self._allowances) > _MOST_REMEMBERED:
                del self._allowances[next(iter(self._allowances))]
            allowance.used += 1
            if allowance.used > most:
                return False
            if allowance.used == most:
                text += f" (more like this are held back for up to {QUIET_S / 60:g} minutes)"
        record.msg = f"{text} ({held:,} like this were held back)" if held else text
        record.args = None
        return True


class _Lines(logging.Formatter):
    """The journal stamps the time itself, and reads each line's priority from a prefix."""

    def __init__(self, *, journal: bool) -> None:
        layout = "%(message)s" if journal else "%(asctime)s %(levelname)-7s %(message)s"
        super().__init__(layout, "%Y-%m-%d %H:%M:%S")
        self._journal = journal

    def format(self, record: logging.LogRecord) -> str:
        # Names and payloads come from outside, and must not pass for entries of their own.
        text = _CONTROL_CHARACTERS.sub("\ufffd", super().format(record))
        prefix = f"<{_SYSLOG_PRIORITY.get(record.levelno, 2)}>" if self._journal else ""
        return prefix + text.replace("\n", f"\n{prefix}  ")


def set_up_logging(verbose: bool = False) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Lines(journal=_writes_to_journal()))
    handler.addFilter(RepeatFilter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    for package in ("dotwatch", "dotwatch_drivers"):
        logging.getLogger(package).setLevel(logging.DEBUG if verbose else logging.INFO)
    logging.captureWarnings(True)


def _writes_to_journal() -> bool:
    """As systemd.exec(5) advises, since children inherit the variable but not always the stream."""
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (OSError, ValueError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
