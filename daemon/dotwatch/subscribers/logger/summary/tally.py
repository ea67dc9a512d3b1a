"""The sums and counts of some bars. Tallies add up, so a run's is that of its stretches."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from dotwatch.subscribers.logger.database import Row

Numbers = NDArray[np.float64]
Lab = tuple[float, float, float]


class Subject(NamedTuple):
    """What a `Count` counts."""

    unit: str
    """`reading` of one figure; `bar` in production, for one figure or, with no ink, for all;
    or `patch` in production, whose `metric` is its kind."""
    ink: str = ""
    metric: str = ""
    tone: float = 0.0

    def is_of(self, ink: str | None, metric: str | None) -> bool:
        """None stands for any."""
        return ink in (None, self.ink) and metric in (None, self.metric)


class Count(NamedTuple):
    total: int = 0
    aimed: int = 0
    """Those that had an aim."""
    judged: int = 0
    """Those of them that were found to be in or out of tolerance. For patches, the usable ones."""
    in_tolerance: int = 0
    compared: int = 0
    """Those for which the OK sheet had a value."""
    in_variation: int = 0
    """The readings among them that were found to be within the variation limit."""


EMPTY_CELL = np.array([0, 0, np.inf, -np.inf, np.nan, np.nan, np.nan])
"""The count, total, lowest and highest of some readings, and then the latest `Aim`, if any."""
_LOWEST, _HIGHEST = 2, 3
_EMPTY_COUNT = np.zeros(len(Count._fields))


@dataclass(frozen=True, eq=False)
class Table:
    keys: tuple[Row, ...]
    rows: Numbers

    def __iter__(self) -> Iterator[tuple[Row, list[float]]]:
        return zip(self.keys, self.rows.tolist(), strict=True)

    def joined(
        self, later: "Table", empty: Numbers, add: Callable[[Numbers, Numbers], Numbers]
    ) -> "Table":
        if self.keys is later.keys or self.keys == later.keys:
            return Table(later.keys, add(self.rows, later.rows))
        if not self.keys:
            return later
        line_of = {key: line for line, key in enumerate(dict.fromkeys(self.keys + later.keys))}
        rows = np.tile(empty, (len(line_of), 1))
        rows[: len(self.keys)] = self.rows
        lines = [line_of[key] for key in later.keys]
        rows[lines] = add(rows[lines], later.rows)
        return Table(tuple(line_of), rows)


class _Stored(msgspec.Struct, array_like=True):
    version: Literal[1]
    tables: list[tuple[bytes, bytes]]
    solids: dict[str, Lab]


@dataclass(frozen=True, eq=False)
class Tally:
    cells: Table = Table((), np.empty((0, len(EMPTY_CELL))))
    """By `Place`. A figure of several patches has its patch's name for the ink, and zone 0."""
    counts: Table = Table((), np.empty((0, len(_EMPTY_COUNT))))
    """By `Subject`."""
    solids: dict[str, Lab] = field(default_factory=dict)
    """Each ink's latest colour."""

    def __add__(self, later: "Tally") -> "Tally":
        return Tally(
            self.cells.joined(later.cells, EMPTY_CELL, _add_cells),
            self.counts.joined(later.counts, _EMPTY_COUNT, np.add),
            self.solids | later.solids,
        )

    def counted(self) -> dict[Subject, Count]:
        return {Subject(*key): Count(*map(int, row)) for key, row in self.counts}

    def to_bytes(self) -> bytes:
        tables = [
            (msgspec.msgpack.encode(table.keys), table.rows.astype("<f8").tobytes("F"))
            for table in (self.cells, self.counts)
        ]
        return zlib.compress(msgspec.msgpack.encode(_Stored(1, tables, self.solids)), 3)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Tally":
        stored = msgspec.msgpack.decode(zlib.decompress(data), type=_Stored)
        cells, counts = (
            Table(_decoded_keys(keys), np.frombuffer(rows, "<f8").reshape(len(empty), -1).T)
            for (keys, rows), empty in zip(stored.tables, (EMPTY_CELL, _EMPTY_COUNT), strict=True)
        )
        return cls(cells, counts, stored.solids)


@lru_cache(8)
def _decoded_keys(data: bytes) -> tuple[Row, ...]:
    """A run's stretches have the same keys, and so come to share one tuple."""
    return msgspec.msgpack.decode(data, type=tuple[tuple[Any, ...], ...])


@np.errstate(all="ignore")
def _add_cells(earlier: Numbers, later: Numbers) -> Numbers:
    cells = np.where(np.isnan(later), earlier, later)
    cells[:, :_LOWEST] = earlier[:, :_LOWEST] + later[:, :_LOWEST]
    cells[:, _LOWEST] = np.minimum(earlier[:, _LOWEST], later[:, _LOWEST])
    cells[:, _HIGHEST] = np.maximum(earlier[:, _HIGHEST], later[:, _HIGHEST])
    return cells
