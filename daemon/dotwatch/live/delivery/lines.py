"""The two formats of an outbox file.

Format 1 is written as messages come. After the header, each line is a message: a mark, a
checksum, its place in the order, its topic and its payload. The mark turns from + to - when the
broker has acknowledged it. The header counts the lines once the file is complete.

    dotwatch outbox 1 00000000
    +5d0a1c3e 17 dotwatch/v1/press-1/event {"time":...}

Format 2 is such a file, packed: a header with a checksum, a mark for the file as a whole, and one
Zstandard frame. A later format keeps that checksum, which tells it from a damaged header.

    dotwatch outbox 2 0c9e41d7 {"lines":12,...}
    +
"""

import re
import zlib
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import msgspec
import zstandard

from dotwatch.live.state.disk import refuse_newer

FORMAT = 2
WAITING = b"+"
DONE = b"-"
HEAD_BYTES = 512
"""Any header lies within these."""

_PLAIN_HEADER = re.compile(rb"dotwatch outbox 1 ([0-9]{8})\n")
_CHECKED_HEADER = re.compile(rb"dotwatch outbox ([0-9]{1,9}) ([0-9a-f]{8}) (.*)\n")
_STAMP = re.compile(rb'\{"time":"([^"]+)","boot":"(\w+)","seq":([0-9]+)')
_LEVEL = 3
_STEP_BYTES = 4096


@dataclass(frozen=True, slots=True)
class Record:
    order: int
    topic: str
    payload: bytes


class Stamp(NamedTuple):
    boot: str
    seq: int
    time: datetime


_NO_STAMP = Stamp("", 0, datetime.fromtimestamp(0, UTC))


def stamp_of(record: Record) -> Stamp:
    """Every message opens with its envelope, so the rest need not be parsed."""
    if found := _STAMP.match(record.payload):
        return Stamp(found[2].decode(), int(found[3]), datetime.fromisoformat(found[1].decode()))
    return _NO_STAMP


class Contents(msgspec.Struct, kw_only=True):
    """What a file holds, all of it from one boot."""

    lines: int = 0
    waiting: int = 0
    """Lines that the broker has not acknowledged."""
    size: int = 0
    """Of the file in format 1."""
    last_order: int = 0
    boot: str = ""
    first_seq: int = 0
    last_seq: int = 0
    last_time: datetime = _NO_STAMP.time

    def add(self, record: Record, *, waiting: bool) -> None:
        self.boot, self.last_seq, self.last_time = stamp_of(record)
        self.first_seq = self.first_seq or self.last_seq
        self.last_order = record.order
        self.lines += 1
        self.waiting += waiting


def plain_header(count: int) -> bytes:
    return b"dotwatch outbox 1 %08d\n" % count


START = len(plain_header(0))


def promised_lines(text: bytes) -> int | None:
    """0 for a file that is not complete, and None if the header is damaged."""
    header = _PLAIN_HEADER.match(text)
    return int(header[1]) if header else None


def encode(record: Record, *, waiting: bool = True) -> bytes:
    """Topics hold no space and JSON holds no line break, so neither needs escaping."""
    place = b"%d %s " % (record.order, record.topic.encode())
    checksum = zlib.crc32(b"\n", zlib.crc32(record.payload, zlib.crc32(place)))
    return b"".join(
        (WAITING if waiting else DONE, b"%08x " % checksum, place, record.payload, b"\n")
    )


def decode(line: bytes) -> Record | None:
    """Return None for a line that is damaged."""
    body = line[10:]
    if not body or line[:1] not in (WAITING, DONE) or line[1:10] != b"%08x " % zlib.crc32(body):
        return None
    order, topic, payload = body[:-1].split(b" ", 2)
    return Record(int(order), topic.decode(), payload)


def pack(text: bytes, contents: Contents) -> bytes:
    about = msgspec.json.encode(contents)
    header = b"dotwatch outbox %d %08x %s\n" % (FORMAT, _checksum(FORMAT, about), about)
    return (
        header + (WAITING if contents.waiting else DONE) + b"\n" + zstandard.compress(text, _LEVEL)
    )


def _checksum(version: int, about: bytes) -> int:
    return zlib.crc32(b"%d %s" % (version, about))


def packed_contents(path: Path, head: bytes) -> Contents | None:
    """What a packed file says of itself, unless that is damaged."""
    header = _CHECKED_HEADER.match(head)
    if not header or int(header[2], 16) != _checksum(int(header[1]), header[3]):
        return None
    refuse_newer(path, int(header[1]), FORMAT)
    contents = msgspec.json.decode(header[3], type=Contents)
    if head.startswith(DONE, header.end()):
        contents.waiting = 0
    return contents


def frame_start(head: bytes) -> int | None:
    """None unless the file is packed. No UTF-8 text can hold the frame's first bytes."""
    start = head.find(zstandard.FRAME_HEADER, 0, HEAD_BYTES)
    return None if start < 0 else start


def unpack(data: bytes) -> bytes:
    """Return as much as can be had. The lines' own checksums say which are sound."""
    stream, parts = zstandard.ZstdDecompressor().decompressobj(), []
    with suppress(zstandard.ZstdError):
        for at in range(frame_start(data) or 0, len(data), _STEP_BYTES):
            parts.append(stream.decompress(data[at : at + _STEP_BYTES]))
    return b"".join(parts)
