"""Put a body in a frame, and find the frames in a stream of bytes."""

import struct
import zlib
from typing import NamedTuple

VERSION = 1
SYNC = b"\xd0DWF"
MOST_BODY_BYTES = 1 << 19

_FIELDS = struct.Struct("<4sBBI")  # sync, version, type, length of the body
_CRC_BYTES = 4
HEADER_BYTES = _FIELDS.size + _CRC_BYTES


class Frame(NamedTuple):
    version: int
    type: int
    body: bytes


def encode_frame(frame: Frame) -> bytes:
    fields = _FIELDS.pack(SYNC, frame.version, frame.type, len(frame.body))
    return b"".join((fields, _crc(fields), frame.body, _crc(frame.body)))


def _crc(data: bytes | bytearray) -> bytes:
    return zlib.crc32(data).to_bytes(_CRC_BYTES, "little")


class FrameFinder:
    """Takes bytes split anywhere. It searches each once, and holds at most one frame.

    The header has a CRC of its own, so noise cannot pose as a length. A good header ends any frame
    in progress, so a frame that was cut off does not hold up those behind it.
    """

    def __init__(self) -> None:
        self.damaged = 0
        """How many frames began well and ended badly."""
        self._bytes = bytearray()
        self._searched = 0
        self._frame_bytes: int | None = None
        """The size of the frame in progress, which starts `_bytes`."""

    @property
    def in_frame(self) -> bool:
        return self._frame_bytes is not None

    @property
    def due_bytes(self) -> int:
        """How many more the frame in progress needs, or else 1."""
        return max((self._frame_bytes or 0) - len(self._bytes), 1)

    def feed(self, data: bytes) -> list[Frame]:
        self._bytes += data
        frames: list[Frame] = []
        while True:
            if (start := self._find_header()) is not None:
                self.damaged += self.in_frame
                self._discard(start)
                self._frame_bytes = HEADER_BYTES + _FIELDS.unpack_from(self._bytes)[3] + _CRC_BYTES
            elif self._frame_bytes is None:
                self._discard(self._searched)
                return frames
            elif len(self._bytes) < self._frame_bytes:
                return frames
            elif frame := self._finish(self._frame_bytes):
                frames.append(frame)

    def _find_header(self) -> int | None:
        """Search on for a good header that ends within the frame in progress, if there is one."""
        end = min(len(self._bytes), self._frame_bytes or len(self._bytes))
        last_start = end - HEADER_BYTES
        while self._searched <= last_start:
            start = self._bytes.find(SYNC, self._searched, last_start + len(SYNC))
            self._searched = (last_start if start < 0 else start) + 1
            if start >= 0 and self._is_header(start):
                return start
        return None

    def _is_header(self, start: int) -> bool:
        fields = self._bytes[start : start + _FIELDS.size]
        intact = self._bytes.startswith(_crc(fields), start + _FIELDS.size)
        return intact and _FIELDS.unpack(fields)[3] <= MOST_BODY_BYTES

    def _finish(self, frame_bytes: int) -> Frame | None:
        self._frame_bytes = None
        body_end = frame_bytes - _CRC_BYTES
        body = bytes(memoryview(self._bytes)[HEADER_BYTES:body_end])
        if not self._bytes.startswith(_crc(body), body_end):
            self.damaged += 1
            return None
        _, version, frame_type, _ = _FIELDS.unpack_from(self._bytes)
        self._discard(frame_bytes)
        return Frame(version, frame_type, body)

    def _discard(self, count: int) -> None:
        del self._bytes[:count]
        self._searched = max(self._searched - count, 0)
