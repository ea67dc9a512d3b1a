"""A table for people, which the terminal and the report each show in their own way."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from dotwatch.words import MISSING


@dataclass(frozen=True)
class Cell:
    text: str
    verdict: Literal["good", "bad", ""] = ""
    lab: Sequence[float] | None = None
    """A colour to show beside the text."""


Row = Sequence[Cell | str]


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[Cell]]
    note: str = ""

    @classmethod
    def of(cls, title: str, header: Sequence[str], rows: Sequence[Row], note: str = "") -> "Table":
        """Leave out the columns that hold nothing. A table with no rows is not shown."""
        cells = [[Cell(c) if isinstance(c, str) else c for c in row] for row in rows]
        shown = [
            column
            for column in range(len(header))
            if any(row[column].text not in ("", MISSING) for row in cells)
        ]
        return cls(
            title, [header[at] for at in shown], [[row[at] for at in shown] for row in cells], note
        )
