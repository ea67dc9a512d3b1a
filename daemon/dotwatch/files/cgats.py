"""CGATS.17 and ISO 28178, with Argyll's .ti3 and what spreadsheets make of them all."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from dotwatch.files import limits
from dotwatch.files.cells import (
    PADDING,
    SEPARATORS,
    SPACES,
    Arrangement,
    Line,
    fit_rows,
    split,
    trimmed,
)
from dotwatch.files.fields import worth
from dotwatch.files.table import Candidate, Origin, Table, number
from dotwatch.files.writing import unguarded

_MARKER = re.compile(r'([\s,;"]*+)((?:BEGIN|END)_DATA(?:_FORMAT)?)(?:"|(?![^\s,;#]))(.*)', re.I)
_FORMAT_END = re.compile(r"\bEND_DATA_FORMAT\b", re.I)
_KEYWORD = re.compile(r'[\s,;"]*+(\w++)"?[\s,;]*+(.*)')
_BEFORE_COMMENT = re.compile(r'(?:"[^"]*+"|[^"#]|(?<!\s)#|#(?=\S))*+')
_FIELD = re.compile(r'"++([^"]++)"++|([^\s,;"]+)')
_SIGNATURE = re.compile(r'[\s"]*(CGATS|ISO ?28178|CTI\d|IT8|NUMBER_OF_FIELDS|LGOROWLENGTH)', re.I)
_TITLE = re.compile(r'[\s"]*+[^\W\d_]++(?: [a-z]++)?:')
_GLANCE_CHARACTERS = 100


@dataclass
class _Block:
    """The lines of one table, as they are gathered."""

    origin: Origin
    keywords: dict[str, list[str]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    header: list[str] = field(default_factory=list)
    data: list[Line] = field(default_factory=list)
    begun_at: int | None = None
    ended: bool = False

    def words(self) -> list[str]:
        return [a or b for line in self.header for a, b in _FIELD.findall(line)]

    def read(self) -> Table:
        if self.begun_at is None:
            raise self.origin.error("the file is cut off before BEGIN_DATA; export it again")
        if not self.words():
            raise self.origin.error(
                "the data has no field list (BEGIN_DATA_FORMAT), so its columns are unknown; "
                "export it as CGATS.17",
                self.begun_at,
            )
        if not self.ended:
            last = self.data[-1].number if self.data else self.begun_at
            raise self.origin.error("the file is cut off before END_DATA; export it again", last)
        stated = number(next(iter(self.keywords.get("NUMBER_OF_SETS", ())), ""))
        lines = self._unwrapped(stated)
        fields, rows = fit_rows(lines, self._arrangements(), self.origin)
        numbers = [line.number for line in lines]
        table = Table(
            self.origin, fields, rows, numbers, self.keywords, [], self.remarks, self.begun_at
        )
        if stated >= 0 and stated != len(rows):
            table.warn(
                f"NUMBER_OF_SETS is {stated:g}, but there are {len(rows)} rows; all are read"
            )
        return table

    def _arrangements(self) -> Iterator[Arrangement]:
        words = self.words()
        for separator in SEPARATORS:
            # Names stand over their columns in a spreadsheet, which may leave some unnamed.
            if separator != SPACES and len(self.header) == 1:
                names = trimmed(split(self.header[0], separator))
                if sum(bool(name.strip()) for name in names) > len(words) / 3:
                    yield Arrangement(separator, names, self.origin.sheet is not None)
            yield Arrangement(separator, words)

    def _unwrapped(self, stated: float) -> list[Line]:
        """A row may run over several lines, but only the stated count tells that from damage."""
        if not 0 < stated <= len(self.data) / 2:
            return self.data
        width = len(self.words())
        rows, parts, count = [], [], 0
        for line in self.data:
            parts.append(line)
            count += len(split(line.text, SPACES))
            if count > width:
                return self.data
            if count == width:
                rows.append(Line(parts[0].number, " ".join(part.text for part in parts)))
                parts, count = [], 0
        fits = len(rows) == stated and not parts
        short = all(len(row.text) <= limits.MOST_LINE_CHARACTERS for row in rows)
        return rows if fits and short else self.data


def cgats_tables(lines: Sequence[Line], origin: Origin) -> list[Candidate]:
    """Return the tables of a CGATS file, and none for any other text."""
    blocks = [_Block(origin)]
    in_header, format_lines = False, 0
    for line in lines:
        block, text = blocks[-1], line.text
        if "#" in text:
            if text.lstrip().startswith("#"):
                block.remarks.append(text)
                continue
            text = _without_comment(text)
        marker = _MARKER.match(text)
        word = marker[2].upper() if marker else None
        if block.begun_at is not None:
            if marker and word == "END_DATA" and _stands_alone(marker, origin):
                block.ended = True
                origin.limit(len(blocks), limits.MOST_TABLES, "tables")
                blocks.append(_Block(origin))
            else:
                block.data.append(Line(line.number, text))
        elif word == "BEGIN_DATA":
            block.begun_at, in_header = line.number, False
            # A later table may go on with the fields of the one before.
            if not block.header and len(blocks) > 1:
                block.header = blocks[-2].header
        elif in_header or word == "BEGIN_DATA_FORMAT":
            if marker and not in_header:
                # Names may follow on the same line, but in a spreadsheet so may a note.
                beside = [a or b for a, b in _FIELD.findall(marker[3], 0, _GLANCE_CHARACTERS)]
                text = marker[3] if worth(beside)[1] or _FORMAT_END.search(text) else ""
            names, *ended = _FORMAT_END.split(text, 1)
            if names.strip(PADDING + '"'):
                block.header.append(names)
            in_header = not ended
            format_lines += 1
            origin.limit(format_lines, limits.MOST_COLUMNS, "lines of field names", line.number)
        elif _TITLE.match(text):
            block.remarks.append(text)
        elif keyword := _KEYWORD.match(text):
            block.keywords.setdefault(keyword[1].upper(), []).append(_value(keyword[2]))
    for block in blocks:
        characters = sum(map(len, block.header))
        origin.limit(characters, limits.MOST_LINE_CHARACTERS, "characters in the field list")
    found = [block for block in blocks if block.header or block.begun_at is not None]
    return [Candidate(f"table {n}", block.words(), block.read) for n, block in enumerate(found, 1)]


def starts_like_cgats(lines: Sequence[Line]) -> bool:
    return bool(lines and _SIGNATURE.match(lines[0].text))


def _stands_alone(marker: re.Match[str], origin: Origin) -> bool:
    """A quoted END_DATA with values after it is a sample's name."""
    return '"' not in marker[1] or not marker[3].strip(PADDING + '"') or origin.sheet is not None


def _without_comment(text: str) -> str:
    before = _BEFORE_COMMENT.match(text)
    return before[0] if before and text[before.end() :].startswith("#") else text


def _value(text: str) -> str:
    return unguarded(text.strip(PADDING + '"').replace('""', '"'))
