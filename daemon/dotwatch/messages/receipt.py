"""What a logger and a daemon tell each other, so that the log ends up whole.

These topics lie outside `topics.PREFIX`, so no other subscriber hears the repeats. Both ways use
QoS 0: a receipt states all that is known, so the next makes good any that is lost.
"""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime
from typing import Annotated

import msgspec
import zstandard
from msgspec import Meta, Raw, Struct

PREFIX = "dotwatch/record/v1"
MOST_RECEIPT_BYTES = 1_000_000
MOST_ANSWER_BYTES = 64_000_000
"""Once it is decompressed."""
MOST_BOOTS = 20
MOST_SPANS = 200

Level = Annotated[str, Meta(pattern=r"\A[A-Za-z0-9_.-]{1,64}\Z")]
Seq = Annotated[int, Meta(ge=0, le=2**53)]
Span = tuple[Seq, Seq]
"""A first and a last `seq`."""


def receipt_topic(press_level: str) -> str:
    return f"{PREFIX}/{press_level}/receipt"


def answer_topic(press_level: str, logger: str) -> str:
    return f"{PREFIX}/{press_level}/answer/{logger}"


def covers(spans: Sequence[Span], first: int, last: int) -> bool:
    """Whether one of these ascending spans holds every `seq` from `first` to `last`."""
    before = bisect_right(spans, first, key=lambda span: span[0])
    return before > 0 and spans[before - 1][1] >= last


def joined(spans: Sequence[Span]) -> list[Span]:
    """The same numbers, in the fewest spans, ascending."""
    result: list[Span] = []
    for first, last in sorted(spans):
        if result and first <= result[-1][1] + 1:
            result[-1] = result[-1][0], max(result[-1][1], last)
        else:
            result.append((first, last))
    return result


class Receipt(Struct, frozen=True, kw_only=True):
    log: Level
    """Names the database. Loggers that write the same one give the same name."""
    logger: Level
    """The last level of the topic on which to answer."""
    committed: Annotated[dict[Level, list[Span]], Meta(max_length=MOST_BOOTS)]
    """For each boot of the last answer, what need never be sent again."""


class Extent(Struct, frozen=True):
    """A boot's messages from the first up to `seq`, which was made by about `time`."""

    seq: Seq
    time: Annotated[datetime, Meta(tz=True)]


class Repeat(Struct, frozen=True):
    boot: Level
    seq: Seq
    topic: str
    payload: Raw


class Answer(Struct, frozen=True, kw_only=True):
    """It travels as one Zstandard frame of JSON."""

    boots: Annotated[dict[Level, Extent], Meta(max_length=MOST_BOOTS)]
    """The boots to name in the next receipt. What the log lacks within an extent is lost."""
    before_the_log: list[Level] = []
    """Those of them that began before the log made itself known. It is owed the others whole."""
    repeats: list[Repeat]

    def encode(self) -> bytes:
        return zstandard.compress(msgspec.json.encode(self), 1)

    @classmethod
    def decode(cls, payload: bytes) -> "Answer":
        """Raise `ValueError` if it is no answer."""
        try:
            if not 0 <= zstandard.frame_content_size(payload) <= MOST_ANSWER_BYTES:
                raise ValueError(f"it must state a size of at most {MOST_ANSWER_BYTES} bytes")
            return msgspec.json.decode(zstandard.decompress(payload), type=cls)
        except (zstandard.ZstdError, msgspec.DecodeError, RecursionError) as error:
            raise ValueError(str(error)) from None
