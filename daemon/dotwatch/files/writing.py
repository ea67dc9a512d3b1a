"""Write tables in which text stays text, whatever program opens them."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import TextIO

from dotwatch.core.columns import PROCESS_INKS

# A spreadsheet takes a cell that starts with = + - or @ for a formula. One set up for another
# country starts a new cell at a semicolon too, whatever our quotes say.
_CELL_START = r"(^|[;\t\r\n])"
_FORMULA = r"""(?=[ '"]*[=+\-@])"""
_UNGUARDED = re.compile(_CELL_START + _FORMULA)
_GUARDED = re.compile(_CELL_START + "'" + _FORMULA)
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_WORD = re.compile(r"\w+", re.ASCII)
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_STRUCTURE = re.compile(r"(BEGIN|END)_DATA(_FORMAT)?|NUMBER_OF_(FIELDS|SETS)|KEYWORD", re.I)
_STANDARD_KEYWORDS = {
    "CREATED",
    "DESCRIPTOR",
    "FILE_DESCRIPTOR",
    "INSTRUMENTATION",
    "MEASUREMENT_SOURCE",
    "ORIGINATOR",
    "PRINT_CONDITIONS",
}


def write_csv(stream: TextIO, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write rows as they come. None and NaN are empty cells. Open a file with `newline=""`."""
    writer = csv.writer(stream)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)


def write_cgats(
    stream: TextIO,
    keywords: Mapping[str, str],
    fields: Sequence[str],
    rows: Iterable[Iterable[object]],
) -> None:
    """Write a CGATS.17 file. The format has no line breaks in text, so they become spaces."""
    lines = ["CGATS.17"]
    for keyword, value in keywords.items():
        if not _is_word(keyword):
            raise ValueError(f"{keyword!r} cannot be a CGATS keyword")
        if keyword not in _STANDARD_KEYWORDS:
            lines.append(f'KEYWORD\t"{keyword}"')
        lines.append(f"{keyword}\t{_quoted(value)}")
    names = "\t".join(name if _is_word(name) else _quoted(name) for name in fields)
    sets = ["\t".join(map(_cgats_cell, row)) for row in rows]
    lines += [f"NUMBER_OF_FIELDS\t{len(fields)}", "BEGIN_DATA_FORMAT", names, "END_DATA_FORMAT"]
    lines += [f"NUMBER_OF_SETS\t{len(sets)}", "BEGIN_DATA", *sets, "END_DATA", ""]
    stream.write("\n".join(lines))


def tone_field(ink: str) -> str:
    """Name an ink's column so that the reader finds the ink again."""
    return f"CMYK_{ink}" if ink in PROCESS_INKS else f"SPOT_{ink}"


def unguarded(text: str) -> str:
    """Take off the apostrophes that keep written text from being a formula."""
    return _GUARDED.sub(r"\1", text)


def _cell(value: object) -> str:
    if type(value) is float:  # most cells of an export, and the checks below are slow
        return repr(value) if math.isfinite(value) else ""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real):
        return str(value) if isinstance(value, Integral) or math.isfinite(value) else ""
    text = str(value)
    return text if _NUMBER.fullmatch(text) else _UNGUARDED.sub(r"\1'", text)


def _cgats_cell(value: object) -> str:
    text = _cell(value)
    return text if _NUMBER.fullmatch(text) else _quoted(value if text else "")


def _quoted(value: object) -> str:
    return '"' + _cell(_CONTROLS.sub(" ", str(value))).replace('"', '""') + '"'


def _is_word(text: str) -> bool:
    return bool(_WORD.fullmatch(text)) and not _STRUCTURE.fullmatch(text)
