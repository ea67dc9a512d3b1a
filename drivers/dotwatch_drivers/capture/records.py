"""The capture file: a header line, then a JSON record on each line."""

from collections.abc import Iterator
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Annotated, BinaryIO, Literal

import msgspec
from msgspec import Meta, Struct

from dotwatch_input.errors import InputError

VERSION = 1
LONGEST_LINE_BYTES = 4_000_000

Kind = Literal["connect", "sent", "received", "scan", "calibration"]


class _Header(Struct):
    dotwatch_capture: int


HEADER = msgspec.json.encode(_Header(VERSION)) + b"\n"


class Record(Struct, frozen=True, omit_defaults=True):
    """Bytes on the line, or the start of a connection, of the next scan or of a calibration."""

    n: int
    """Counts from 0 in each connection, which shows what was repeated and what was lost."""
    time: Annotated[datetime, Meta(tz=True)]
    kind: Kind
    text: Annotated[str, Meta(pattern=r"\A[\x00-\x7f]*\Z")] = ""
    base64: bytes = b""
    memory: dict[str, bytes] | None = None
    """All of `Host.memory`, where it differs from what the file has said so far."""

    @property
    def data(self) -> bytes:
        return self.base64 or self.text.encode("ascii")


def older_half(path: Path) -> Path:
    return path.with_name(path.name + ".1")


def check_header(file: BinaryIO, path: Path) -> None:
    line = file.readline(200).removeprefix(b"\xef\xbb\xbf")
    try:
        version = msgspec.json.decode(line, type=_Header).dotwatch_capture
    except ValueError as error:
        raise InputError(f"{path} is not a dotwatch capture; name another file") from error
    if version > VERSION:
        raise InputError(
            f"{path} is a capture of version {version}, and this release knows version "
            f"{VERSION}; upgrade dotwatch"
        )


def read_records(path: Path) -> Iterator[Record]:
    """Yield what can be replayed of a capture and its older half, each record once."""
    connection, expected = None, 0
    for part in (older_half(path), path) if older_half(path).is_file() else (path,):
        for record in _read_file(part):
            if record.kind == "connect" and record.time != connection:
                connection, expected = record.time, 0
            # After a loss, the dialogue can only be taken up where a scan starts.
            resumes = record.n > expected and record.kind == "scan"
            if connection is not None and (record.n == expected or resumes):
                expected = record.n + 1
                yield record


def _read_file(path: Path) -> Iterator[Record]:
    decoder = msgspec.json.Decoder(Record)
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file; name a capture")
        with path.open("rb") as file:
            check_header(file, path)
            for number in count(2):
                line = file.readline(LONGEST_LINE_BYTES)
                try:
                    if line.strip():
                        yield decoder.decode(line)
                except (ValueError, RecursionError) as error:
                    # A power cut or a full disk may leave half a last line.
                    if line.endswith(b"\n") or file.read(1):
                        raise InputError(
                            f"{path}:{number}: damaged record ({error}); delete the line"
                        ) from error
                if not line:
                    return
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
