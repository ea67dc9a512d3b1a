"""A plain table: a row of column names, perhaps under a title, and a row for each patch."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from dotwatch.files import limits
from dotwatch.files.cells import SEPARATORS, SPACES, Arrangement, Line, fit_rows, split, trimmed
from dotwatch.files.fields import roles_of, worth
from dotwatch.files.table import Candidate, Origin, Table

_TITLE_LINES = 100
_TITLE_CELLS = 1000
_LINES_IN_A_ROW = 30
_SUMMARY = re.compile(r'[\s,;"]*+(total|sum|average|mean)s?:?"? *[\t,;]', re.I)
_NUMBERED_OR_ERROR = re.compile(r"#(\d+|N/A|[A-Z/0]+[!?])")
_OPEN_CELL = re.compile(r'(?:^|[\t,;]) *+"(?:[^"]++|"")*+$')
_DECIMALS = re.compile(r"[.,](\d*)$")
_ROWS_FOR_A_PATTERN = 8


def plain_tables(lines: Sequence[Line], origin: Origin, last_line_ended: bool) -> list[Candidate]:
    """Return the table under the likeliest row of column names, if there is one."""
    best: tuple[tuple[int, int], int, Arrangement] | None = None
    cell_count = 0
    for index, line in enumerate(lines[:_TITLE_LINES]):
        for separator in SEPARATORS:
            # Some programs write the names as a comment. Between tabs or commas, # is a column.
            text = line.text.lstrip("# ") if separator == SPACES else line.text
            fields = trimmed(split(text, separator))
            origin.limit(len(fields), limits.MOST_COLUMNS, "columns", line.number)
            cell_count += len(fields)
            gives, known = worth(fields)
            # A lone K in a sentence is no header.
            likely = gives and (known > 1 or len(fields) == 1)
            if likely and (best is None or (known, gives) > best[0]):
                best = (
                    (known, gives),
                    index,
                    Arrangement(separator, fields, origin.sheet is not None),
                )
        if cell_count > _TITLE_CELLS:
            break
    if best is None:
        return []
    _, index, arrangement = best
    read = partial(
        _read, lines[: index + 1], lines[index + 1 :], arrangement, origin, last_line_ended
    )
    return [Candidate("the table", arrangement.fields, read)]


def _read(
    above: Sequence[Line],
    below: Sequence[Line],
    arrangement: Arrangement,
    origin: Origin,
    last_line_ended: bool,
) -> Table:
    *titles, header = above
    lines, summaries = [], []
    for line in _records(below, origin):
        if _SUMMARY.match(line.text):
            summaries.append(line)
        elif line.text != header.text and not _is_remark(line, arrangement):
            lines.append(line)
    if lines and _is_units(split(lines[0].text, arrangement.separator), arrangement.fields):
        del lines[0]
    fields, rows = fit_rows(lines, [arrangement], origin)
    numbers, remarks = [line.number for line in lines], [line.text for line in titles]
    table = Table(origin, fields, rows, numbers, remarks=remarks, header_line=header.number)
    if summaries:
        table.warn(
            "a row of totals or averages is not a patch; it is left out", summaries[0].number
        )
    if not last_line_ended and table.roles[-1] and table.roles[-1].kind != "label":
        _check_last_number(table)
    return table


def _records(lines: Sequence[Line], origin: Origin) -> Iterator[Line]:
    """Join the lines of a quoted cell that holds line breaks."""
    following = iter(lines)
    for first, text in following:
        while text.count('"') % 2 and _OPEN_CELL.search(text):
            more = next(following, None)
            if more is None or more.number > first + _LINES_IN_A_ROW:
                raise origin.error("a quote is opened and never closed; add the other", first)
            text += " " + more.text
            origin.limit(len(text), limits.MOST_LINE_CHARACTERS, "characters in a line", first)
        yield Line(first, text)


def _is_remark(line: Line, arrangement: Arrangement) -> bool:
    """A row with all its cells is a patch, even if it is called #1."""
    if not line.text.lstrip().startswith("#"):
        return False
    cells = split(line.text, arrangement.separator)
    # A spreadsheet pads a comment with empty cells, but a patch's last tones may be empty too.
    filled = cells if _NUMBERED_OR_ERROR.fullmatch(cells[0].strip()) else trimmed(cells)
    return len(filled) < len(arrangement.fields)


def _is_units(cells: Sequence[str], fields: Sequence[str]) -> bool:
    values = zip(cells, roles_of(fields), strict=False)
    texts = [cell for cell, role in values if role and (role.kind != "label" or role.key == "tone")]
    some = any(text.strip() for text in texts)
    return some and not any(re.search(r"(?i)\d|nan|n/a", text) for text in texts)


def _check_last_number(table: Table) -> None:
    """A plain table has no end mark, so a last number shorter than all the others is the clue."""
    found = (_DECIMALS.search(row[-1].strip()) for row in table.rows)
    *others, last = [len(match[1]) if match else 0 for match in found] or [0]
    if len(others) >= _ROWS_FOR_A_PATTERN and len(set(others)) == 1 and last < others[0]:
        raise table.origin.error(
            "the file seems cut off in its last number; export it again, or end the line",
            table.lines[-1],
        )
