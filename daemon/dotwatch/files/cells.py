"""Split lines into cells, and find the way of splitting that gives every row its fields."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dotwatch.files import limits
from dotwatch.files.table import Origin

SPACES = " "
"""Stands for any run of blanks and tabs, as CGATS has it."""
SEPARATORS = ("\t", ";", ",", SPACES)
PADDING = " \t,;\xa0"

_QUOTED = r'"((?:[^"]++|"")*+)"'
_WHOLE_LINE = re.compile(_QUOTED + r"[\s,;]*+")
_WORD = re.compile(r'""([^"\s][^"]*+)""(?!\S)|' + _QUOTED + r"(?!\S)|(\S+)")


class Line(NamedTuple):
    number: int
    text: str


class Arrangement(NamedTuple):
    """One way to read a table."""

    separator: str
    fields: Sequence[str]
    open_ended: bool = False
    """In a spreadsheet, what stands to the right of the table cannot have shifted it."""


def lines_of(text: str, origin: Origin) -> list[Line]:
    """Return the lines that hold anything."""
    origin.limit(text.count("\n"), limits.MOST_LINES, "lines")
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        origin.limit(len(line), limits.MOST_LINE_CHARACTERS, "characters in a line", number)
        # A lone quote may close a cell that holds a line break.
        if (not line.strip(PADDING + '"') and line.count('"') % 2 == 0) or line.startswith("```"):
            continue
        # A spreadsheet that took a whole line for one cell saves it in quotes.
        if line.startswith('"') and (whole := _WHOLE_LINE.fullmatch(line)):
            line = whole[1].replace('""', '"')
        lines.append(Line(number, line))
    return lines


def split(text: str, separator: str) -> list[str]:
    if separator == SPACES:
        text = text.strip(PADDING)
        if '"' not in text:
            return text.split()
        return [a or b.replace('""', '"') or c for a, b, c in _WORD.findall(text)]
    if '"' not in text:
        return text.split(separator)
    return next(csv.reader([text], delimiter=separator, skipinitialspace=True))


def trimmed(cells: list[str]) -> list[str]:
    """Drop the empty cells at the end."""
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def fit_rows(
    lines: Sequence[Line], arrangements: Iterable[Arrangement], origin: Origin
) -> tuple[Sequence[str], list[list[str]]]:
    """Return the fields and rows of the first arrangement that every line fits.

    One must do for the whole table: a row with a value missing could fit another by chance.
    """
    misfits = []
    for arrangement in arrangements:
        width = len(arrangement.fields)
        origin.limit_table(len(lines), width)
        rows = []
        for line in lines:
            cells = split(line.text, arrangement.separator)
            if len(cells) > width and (
                arrangement.open_ended or not "".join(cells[width:]).strip()
            ):
                del cells[width:]
            if len(cells) != width:
                misfits.append((line.number, len(trimmed(cells)), width))
                break
            rows.append(cells)
        else:
            return arrangement.fields, rows
    number, count, width = max(misfits, key=lambda m: (m[0], m[1] > 1, -abs(m[1] - m[2])))
    if count > width:
        cure = "put quotes round any name or decimal comma that holds the separator"
    elif number == lines[-1].number:
        cure = "the file may be cut off, so export it again"
    else:
        cure = "mend the row, or remove it"
    raise origin.error(f"the row has {count} values for {width} columns; {cure}", number)
