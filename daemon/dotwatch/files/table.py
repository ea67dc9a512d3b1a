"""The form that every format is brought to: named columns of text, which know their lines."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dotwatch.core.bands import Floats
from dotwatch.errors import InputError
from dotwatch.files import limits
from dotwatch.files.fields import Kind, Role, roles_of
from dotwatch.files.text import printable, quoted
from dotwatch.files.writing import unguarded

_WHOLE = re.compile(r"(\d+)[.,]0+")


@dataclass(frozen=True)
class Origin:
    """A file, or one sheet of a workbook."""

    file: str
    sheet: str | None = None

    def at(self, line: int | None = None) -> str:
        if self.sheet is None:
            return self.file if line is None else f"{self.file}:{line}"
        return f"{self.file}, sheet {quoted(self.sheet)}" + (f", row {line}" if line else "")

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.at(line)}: {message}")

    def limit(self, count: int, most: int, what: str, line: int | None = None) -> None:
        if count > most:
            raise self.error(f"more than the limit of {most:,} {what}; split the file", line)

    def limit_table(self, patches: int, columns: int) -> None:
        self.limit(patches, limits.MOST_PATCHES, "patches")
        self.limit(columns, limits.MOST_COLUMNS, "columns")
        self.limit(patches * columns, limits.MOST_CELLS, "values")


@dataclass(frozen=True, eq=False)
class Table:
    origin: Origin
    fields: Sequence[str]
    rows: Sequence[Sequence[str]]
    """Each has a cell for every field."""
    lines: Sequence[int]
    """Where each row starts in the file."""
    keywords: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By name in capitals, with a value for each time that it is given."""
    warnings: list[str] = field(default_factory=list)
    remarks: Sequence[str] = ()
    """The title rows and comments above the table."""
    header_line: int | None = None
    guessed_code_page: bool = False
    chart: "Table | None" = None
    """The tone values, where a profile keeps them apart."""

    def warn(self, message: str, line: int | None = None) -> None:
        self.warnings.append(f"{self.origin.at(line)}: {message}")

    def keyword(self, *names: str) -> str:
        """Return all that these keywords say."""
        return " ".join(value for name in names for value in self.keywords.get(name, ()))

    @cached_property
    def roles(self) -> list[Role | None]:
        return roles_of(self.fields)

    def has(self, *kinds: Kind) -> bool:
        return any(role and role.kind in kinds for role in self.roles)

    def columns(self, kind: Kind) -> dict[str, int]:
        found: dict[str, int] = {}
        for column, role in enumerate(self.roles):
            if role and role.kind == kind and found.setdefault(role.key, column) != column:
                first, second = quoted(self.fields[found[role.key]]), quoted(self.fields[column])
                raise self.origin.error(
                    f"the columns {first} and {second} mean the same; remove or rename one"
                )
        return found

    def label_column(self, label: str) -> int | None:
        """Of two such as NAME and SAMPLE_NAME, the longer name is the surer."""
        found = [column for column, role in enumerate(self.roles) if role == ("label", label)]
        return max(found, key=lambda column: len(self.fields[column].strip()), default=None)

    def labels(self, label: str) -> tuple[str, ...] | None:
        column = self.label_column(label)
        if column is None:
            return None
        texts = tuple(_label(row[column]) for row in self.rows)
        return texts if any(texts) else None

    def numbers(self, columns: Sequence[int], blank: float | None = None) -> Floats:
        """Return finite numbers, with a row for each patch. An empty cell is `blank`, if given."""
        cells = [row[column] for row in self.rows for column in columns]
        try:
            values = np.array(list(map(float, cells)))
        except ValueError:
            values = np.array(list(map(number, cells)))
        # Python alone takes 1_0 for a number.
        if "_" in "".join(cells):
            values[["_" in cell for cell in cells]] = np.nan
        good = np.isfinite(values)
        if blank is not None and not good.all():
            empty = np.array([not cell.strip() for cell in cells])
            values[empty], good[empty] = blank, True
        shape = len(self.rows), len(columns)
        self.require(good.reshape(shape), columns, "is not a number; mend it, or remove the row")
        return values.reshape(shape)

    def require(self, good: NDArray[np.bool_], columns: Sequence[int], but: str) -> None:
        """Refuse the file at the first cell that is not good."""
        if not good.all():
            row, place = np.argwhere(~good)[0]
            cell, name = self.rows[row][columns[place]], printable(self.fields[columns[place]])
            value = quoted(cell) if cell.strip() else "the empty cell"
            raise self.origin.error(f"{value} under {name} {but}", self.lines[row])


@dataclass(frozen=True)
class Candidate:
    """One of the tables in a file. Only the chosen one is read, so only its faults count."""

    name: str
    fields: Sequence[str]
    read: Callable[[], Table]


def number(cell: str) -> float:
    """Return a cell's value, or NaN. No value here reaches 1,000, so a comma is a decimal one."""
    text = unicodedata.normalize("NFKC", cell).replace(",", ".").replace("−", "-")
    try:
        return float(text.strip().strip("\"'").removesuffix("%"))
    except ValueError:
        return math.nan


def _label(cell: str) -> str:
    if cell.isalnum() and cell.isascii():
        return cell
    text = cell.strip()
    # Quotes that a spreadsheet doubled: ""A1"" or """A1""".
    if text.endswith('""') or (text.startswith('"') and text.endswith('"')):
        text = text.strip('"')
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else printable(unguarded(text))
