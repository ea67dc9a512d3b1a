"""Write a capture that stays within its size, and can be replayed whatever was rotated away."""

import logging
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import BinaryIO

import msgspec

from dotwatch_drivers.capture import records
from dotwatch_drivers.capture.records import Kind, Record
from dotwatch_drivers.interface import Direction
from dotwatch_input.errors import InputError

log = logging.getLogger(__name__)

_RETRY_S = 10.0
_TEXT = bytes(range(0x20, 0x7F)) + b"\t\r\n"
_MOST_OPENING_BYTES = 4_000_000
_LISTENING_OPENING_S = 5.0


class Recorder:
    """Used by one thread. Trouble with the disk is logged, and never raised.

    The capture is two files of half the size each. Each starts with a copy of the connection's
    opening: the connect dialogue and the first scan, in which a driver may still be setting up.
    """

    def __init__(
        self, path: Path, max_bytes: int, memory: Mapping[str, bytes] | None = None
    ) -> None:
        """`memory` is the driver's `Host.memory`, which a replay needs too."""
        self._path = path
        self._file_bytes = max_bytes // 2
        self._memory = {} if memory is None else memory
        self._file: BinaryIO | None = None
        self._retry_at_s: float | None = None
        self.connecting()

    def connecting(self) -> None:
        """Call before each `connect`."""
        # A step of the wall clock must not become a pause in the replay.
        self._epoch = datetime.now(UTC) - timedelta(seconds=time.monotonic())
        self._count = 0
        self._opening = bytearray()
        self._opening_complete = self._has_sent = False
        self._connected_at_s = time.monotonic()
        self._opening_memory = self._latest_memory = self._written_memory = dict(self._memory)
        # Written with the next bytes, so that a port that is absent for days fills nothing.
        self._mark: Kind | None = "connect"

    def scanned(self) -> None:
        """Call after each `read` that gave a scan."""
        self._opening_complete = True
        self._mark = "scan"

    @contextmanager
    def calibrating(self) -> Iterator[None]:
        """Hold this around `calibrate`, so that a replay takes no white tile for a patch."""
        self._mark = "calibration"
        try:
            yield
        finally:
            self._latest_memory = dict(self._memory)
            self._mark = "scan"

    def tap(self, direction: Direction, data: bytes) -> None:
        """For `Host.tap`."""
        if self._mark is not None:
            self._record(self._mark)
            self._mark = None
        self._has_sent |= direction == "sent"
        self._record(direction, data)

    def close(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            with suppress(OSError):
                file.close()

    def _record(self, kind: Kind, data: bytes = b"") -> None:
        binary = bool(data.translate(None, _TEXT))
        record = Record(
            n=self._count,
            time=self._epoch + timedelta(seconds=time.monotonic()),
            kind=kind,
            text="" if binary else data.decode("ascii"),
            base64=data if binary else b"",
        )
        self._count += 1
        if self._retry_at_s is None or time.monotonic() >= self._retry_at_s:
            try:
                self._write(record)
            except (OSError, InputError) as error:
                if self._retry_at_s is None:
                    log.warning("not recording to %s for now: %s", self._path, error)
                self._retry_at_s = time.monotonic() + _RETRY_S
                self.close()
        if not self._opening_complete:
            self._extend_opening(record)

    def _extend_opening(self, record: Record) -> None:
        line = self._line(record, self._opening_memory)
        full = len(self._opening) + len(line) > min(self._file_bytes * 3 // 4, _MOST_OPENING_BYTES)
        # A driver that only listens has no set-up, and a replay should not begin with idle hours.
        idle = not self._has_sent and time.monotonic() > self._connected_at_s + _LISTENING_OPENING_S
        if not full:
            self._opening += line
            if _tells_memory(record):
                self._opening_memory = self._latest_memory
        elif self._has_sent:
            log.warning("%s may not replay once it has rotated; raise max_mb", self._path)
        self._opening_complete = full or idle

    def _line(self, record: Record, known: dict[str, bytes]) -> bytes:
        if record.kind == "connect" or (record.kind == "scan" and known != self._latest_memory):
            record = msgspec.structs.replace(record, memory=self._latest_memory)
        return msgspec.json.encode(record) + b"\n"

    def _write(self, record: Record) -> None:
        line = self._line(record, self._written_memory)
        if self._file is None or self._file.tell() + len(line) > self._file_bytes:
            self._written_memory = self._opening_memory
            line = bytes(self._opening) + self._line(record, self._written_memory)
            if len(records.HEADER) + len(line) > self._file_bytes:
                return
            self._file = self._open(len(line))
        self._file.write(line)
        self._file.flush()
        if _tells_memory(record):
            self._written_memory = self._latest_memory
        if self._retry_at_s is not None:
            log.info("recording to %s again", self._path)
            self._retry_at_s = None

    def _open(self, room_bytes: int) -> BinaryIO:
        """Go on with the present file if it has the room, or else start the next."""
        self.close()
        self._path.parent.mkdir(parents=True, exist_ok=True)
        size = _mend(self._path)
        if size + room_bytes > self._file_bytes:
            older = records.older_half(self._path)
            _mend(older)
            self._path.replace(older)
        file = self._path.open("ab")
        if not file.tell():
            file.write(records.HEADER)
        return file


def _tells_memory(record: Record) -> bool:
    return record.kind in ("connect", "scan")


def _mend(path: Path) -> int:
    """Cut off half a last line and return the size. Refuse a file that is not ours to change."""
    if not path.exists():
        return 0
    if not path.is_file():
        raise InputError(f"{path} is not a file")
    with path.open("r+b") as file:
        if records.HEADER.startswith(file.read(len(records.HEADER) + 1)):
            return file.truncate(0)
        file.seek(0)
        records.check_header(file, path)
        size = file.seek(-1, os.SEEK_END) + 1
        if file.read(1) == b"\n":
            return size
        start = file.seek(max(size - records.LONGEST_LINE_BYTES, 0))
        return file.truncate(start + file.read().rfind(b"\n") + 1)
