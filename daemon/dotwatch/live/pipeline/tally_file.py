"""The job's tally after every bar, so that a kill takes no bars out of its summary.

The alarms as a whole are too large to save that often. This file is overwritten in place and
never synced, so it costs the flash a page or two each time that Linux writes out what has changed.
"""

import logging
from contextlib import suppress
from pathlib import Path

import msgspec

from dotwatch.live.alarms.tally import Tally
from dotwatch.live.state.checked import DamagedFile, overwrite_checked, read_checked

log = logging.getLogger(__name__)


class _Saved(msgspec.Struct, frozen=True):
    format: int
    tally: bytes
    """MessagePack, which unlike JSON takes a pair as a key."""


class TallyFile:
    def __init__(self, folder: Path, notices: list[str]) -> None:
        self._path = folder / "tally"
        self._notices = notices
        self._written: tuple[str, int] | None = None

    def read(self) -> Tally | None:
        try:
            return msgspec.msgpack.decode(read_checked(self._path, _Saved).tally, type=Tally)
        except (DamagedFile, msgspec.DecodeError):
            text = f"{self._path} was damaged, so the job's summary may lack a minute of bars"
            log.warning("%s", text)
            self._notices.append(text)
        except OSError:  # A first start, or a disk whose failure the state store reports.
            pass
        return None

    def write(self, tally: Tally) -> None:
        if self._written != (tally.run, tally.bars):
            self._written = tally.run, tally.bars
            with suppress(OSError):
                overwrite_checked(self._path, _Saved(1, msgspec.msgpack.encode(tally)))
