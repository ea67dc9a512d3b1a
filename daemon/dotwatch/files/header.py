"""What a file says of how it was measured, in its keywords, title rows, comments or columns."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from dotwatch.errors import InputError
from dotwatch.files import limits
from dotwatch.files.table import Table
from dotwatch.files.text import quoted


class Statement(NamedTuple):
    """Both parts are in capitals, with spaces for underscores. A remark has no name."""

    name: str
    value: str
    source: str
    """In the file's own spelling."""


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![A-Z0-9])(?:{pattern})(?![A-Z0-9])")


_PAIR = re.compile(r"(?<!\w)([A-Za-z]\w{0,40}+(?: (?i:condition|base|filter|angle))?) *+[=:]")
_TITLE = re.compile(r'[\s,;"#]*+([^\W\d][\w /.()-]{0,40}+)"?[:=\t,;]++(.*)')

# Names, which say what a value is about.
_WEIGHTING = re.compile(r"WEIGHTING|ILLUM(?!.*(MODE|ANGLE))|OBSERVER|^ILL\b|\bOBS\b|LICHTART")
_MEASURING = re.compile(
    r"MEAS|^MESS|^(M ?)?COND|MODE\b|FILTER|ILLUM|INSTRUMENT|LIGHT|GEOMETRY|COLORIMETR|SETTING"
)
_SETTING_COLUMN = re.compile(
    r"COND|BEDINGUNG|MODE\b|FILTER|SOURCE|COLORIMETR|STATUS|ILLUM|INSTRUMENTATION"
)
_LAMP = re.compile(r"SOURCE|LAMP|FILTER|MODE\b|DENS|VIEW")
_POLARISER = re.compile(r"POLARI[SZ]|\bPOL\b|POLFILTER")
_WHITE_BASE = re.compile(r"WHITE ?(BASE|REF)|(REFERENCE|BASE) ?WHITE")
_LABEL = re.compile(r"PRESS|MACHINE|PRINT|JOB|NAME|\bID\b|SAMPLE|PATCH|OPERATOR|CUSTOMER|MODEL")

# Values.
_CONDITION = _word(r"(?<!G/)M[0-3]")
_CONDITION_IN_PROSE = _word(
    r"(?:CONDITION|MODE|MEASURED(?: (?:UNDER|WITH|IN|AS))?|13655(?::\d+)?)[ ,(-]+(M[0-3])"
    r"|(M[0-3]) (?:CONDITION|MODE|MEASUREMENTS?)"
)
_OTHER_DAYLIGHT = _word(r"D ?(55|65|75)")
# The less a name says of what its value is about, the more plainly the value must say it.
_OTHER_IN_PROSE = (
    r"D ?(55|65|75)[/, ]+(2|10)(DEG\w*)?|D ?50[/, ]+10(DEG\w*)?(?! ?[NM]M|[./-]\d)"
    r"|OBSERVER\W+10|10\W*(DEG\w* )?OBS\w*"
    r"|(ILLUMINANT|LAB|XYZ|MEASURED|UNDER)\W+D ?(55|65|75)|D(55|65|75) (ILLUMINANT|LAB|XYZ)"
)
_OTHER_IN_A_SETTING = (
    rf"{_OTHER_IN_PROSE}|(FL?\d\d?|[AC])(/|, ?)(2|10)(DEG\w*)?"
    r"|(?<![/:.])10 ?(°|º|DEG(REES?)?)(?! ?[CF]\b)"
)
_OTHER_WEIGHTING = (
    rf"{_OTHER_IN_A_SETTING}|D ?(55|65|75)|1964"
    r"|(^|(CIE|ILLUMINANT)\W+)([ABCE](?!\.)|FL?\d\d?|TL ?84|CWF|10(?!\.\d*[1-9]| ?[NM]M))"
)
_YES = re.compile(r"(YES|Y|TRUE|ON|1|JA)\b")
_POLARISED = _word(r"POL|POLFILTER|POLARI[SZ]\w*")
_UV_CUT = _word(r"UV[ -]?(CUT|EXCL)\w*|^UV$")
_DENIED_BEFORE = re.compile(r"\b(NO|NON|NOT|WITHOUT|OHNE|KEIN)[ -]*$")
_DENIED_AFTER = re.compile(r"( ?FILTER)?[ :=(]*(NO|NONE|OFF|FALSE|0)\b(?!/)")
_PAPER = _word(r"PAP|PAPER|REL|RELATIVE|SUBSTRATE|MEDIA")
_RELATIVE_IN_PROSE = _word(
    r"(PAPER|MEDIA|SUBSTRATE)[ -]RELATIVE|RELATIVE TO (THE )?(PAPER|SUBSTRATE)|(?<=,)PAP(ER)?(?=\])"
)
_STATUS = _word(r"(?:STATUS|ANSI|ISO)[ -]?([AEIT])")


def one_condition(table: Table, wanted: str | None) -> tuple[Table, str | None]:
    """Return the readings of one condition: those of several must never be averaged as repeats."""
    columns = _setting_columns(table)
    settings = [tuple(row[column] for column in columns) for row in table.rows]
    names = [table.fields[column] for column in columns]
    distinct = set(settings)
    table.origin.limit(len(distinct), limits.MOST_STATEMENTS, "sets of instrument settings")
    of_setting = {
        cells: next(_conditions(list(map(_statement, names, cells))), None) for cells in distinct
    }
    found = sorted(set(filter(None, of_setting.values())))
    if not found:
        stated = list(dict.fromkeys(_conditions(list(_above(table)))))
        if len(stated) > 1:
            table.warn(f"the header states {' and '.join(stated)}; it is taken as {stated[0]}")
        return table, next(iter(stated), None)
    # ISO 12647-2:2013 gives its aims for M1.
    condition = next(each for each in (wanted, "M1", *found) if each in found)
    if len(found) == 1:
        return table, condition
    table.warn(f"of its readings under {', '.join(found)}, those under {condition} are used")
    kept = [row for row, cells in enumerate(settings) if of_setting.get(cells) == condition]
    rows, lines = [table.rows[row] for row in kept], [table.lines[row] for row in kept]
    return replace(table, rows=rows, lines=lines), condition


def check_weighting(table: Table) -> None:
    """Refuse Lab or XYZ that is for anything but D50 and 2°."""
    statements = _statements(table)
    # Where the illuminant is stated as such, a D65 elsewhere is a lamp, a filter or a name.
    settled = any(_WEIGHTING.search(name) and "D50" in value for name, value, _ in statements)
    for name, value, source in statements:
        if _WEIGHTING.search(name) and not _LAMP.search(name):
            other = _word(_OTHER_WEIGHTING).search(value)
        elif re.search("FILTER|DENS|VIEW", name):
            other = None
        else:
            pattern = _OTHER_IN_A_SETTING if _MEASURING.search(name) else _OTHER_IN_PROSE
            other = _word(pattern).search(value)
            if not other and not settled and (daylight := _OTHER_DAYLIGHT.search(value)):
                if _MEASURING.search(name) or daylight[0] == value:
                    other = daylight
                elif not _LABEL.search(name):
                    table.warn(f"the colours are taken as D50, though it says {quoted(source)}")
                    settled = True
        if other:
            raise other_weighting(table, other[0])


def other_weighting(table: Table, which: str) -> InputError:
    return table.origin.error(
        f"the colours are for the illuminant or observer {quoted(which)}; "
        "export them for D50 and 2°, or with spectra"
    )


def says_paper_relative(table: Table) -> bool:
    return any(
        _PAPER.search(value) if _WHITE_BASE.search(name) else _RELATIVE_IN_PROSE.search(value)
        for name, value, _ in _statements(table)
    )


def says_white_ink(table: Table) -> bool:
    said = _word(r"WHITE (INK|TONER)|(INK|INK NAME|OPAQUE) WHITE")
    return any(said.search(f"{name} {value}") for name, value, _ in _above(table))


def density_status(table: Table) -> str | None:
    texts = [f"{name} {value}" for name, value, _ in _statements(table)]
    found = {s for text in (*texts, *map(_plain, table.fields)) for s in _STATUS.findall(text)}
    return found.pop() if len(found) == 1 else None


def stated(table: Table, *names: str) -> str | None:
    """Return the first value that stands above the table under one of these names."""
    values = (s.source for s in _above(table) if s.name.replace(" ", "") in names and s.value)
    return next(values, None)


def is_unprinted(table: Table) -> bool:
    """Argyll's .ti1 and .ti2 carry colours, but only guesses, for recognising a strip."""
    return not table.keywords.keys().isdisjoint(("CTI1", "CTI2"))


def _conditions(statements: Sequence[Statement]) -> Iterator[str]:
    """Yield each condition that is stated, the surest first."""
    named: list[tuple[bool, str]] = []
    for name, value, _ in statements:
        if "DENS" in name:
            continue
        if _MEASURING.search(name) or (_CONDITION.fullmatch(value) and not _LABEL.search(name)):
            found = set(_CONDITION.findall(value))
        else:
            found = {a or b for a, b in _CONDITION_IN_PROSE.findall(value)}
        # A list of several is what the instrument can do.
        if len(found) == 1:
            named.append(("COND" not in name, found.pop()))
    conditions = [condition for _, condition in sorted(named, key=lambda pair: pair[0])]
    # Some instruments polarise for density alone, and give colour under another condition.
    if any(_is_polarised(s) for s in statements if not (conditions and "DENS" in s.name)):
        yield "M3"
        conditions = [condition for condition in conditions if condition != "M2"]
    yield from conditions
    if not conditions and not any(map(_is_polarised, statements)):
        yield from ("M2" for s in statements if _MEASURING.search(s.name) and _has(_UV_CUT, s))


def _is_polarised(statement: Statement) -> bool:
    name, value, _ = statement
    if _POLARISER.search(name) and _YES.match(value):
        return True
    if _POLARISER.search(name) or _MEASURING.search(name):
        return _has(_POLARISED, statement)
    # Elsewhere, "Pol" may be anybody's name.
    return bool(re.search(r"POLARI[SZ]\w+ FILTER|POLARI[SZ]ED|POLFILTER", value)) and _has(
        _POLARISED, statement
    )


def _has(pattern: re.Pattern[str], statement: Statement) -> bool:
    """Fogra's files say "no polarisation filter"."""
    value = statement.value
    return any(
        not _DENIED_BEFORE.search(value, max(0, found.start() - 12), found.start())
        and not _DENIED_AFTER.match(value, found.end())
        for found in pattern.finditer(value)
    )


def _statements(table: Table) -> list[Statement]:
    found = list(_above(table))
    for column in _setting_columns(table):
        cells = dict.fromkeys(row[column] for row in table.rows)
        found += (_statement(table.fields[column], cell) for cell in cells)
    return found


def _setting_columns(table: Table) -> list[int]:
    topics = _WEIGHTING, _SETTING_COLUMN, _POLARISER, _WHITE_BASE
    found = [
        column
        for column, (field, role) in enumerate(zip(table.fields, table.roles, strict=True))
        if role in (None, ("label", "condition"))
        and any(topic.search(_plain(field)) for topic in topics)
        # A column that changes from patch to patch is no setting.
        and len({row[column] for row in table.rows}) <= limits.MOST_VALUES_OF_A_SETTING
    ]
    return found[: limits.MOST_SETTING_COLUMNS]


def _above(table: Table) -> Iterator[Statement]:
    texts = [(name, value) for name, values in table.keywords.items() for value in values]
    for remark in table.remarks[: limits.MOST_STATEMENTS]:
        title = _TITLE.match(remark)
        texts.append((title[1], title[2]) if title else ("", remark))
    # KEYWORD only announces another keyword's name.
    return _split([text for text in texts if text[0] != "KEYWORD"][: limits.MOST_STATEMENTS])


def _split(texts: Iterable[tuple[str, str]]) -> Iterator[Statement]:
    """One value may hold many statements, as in "Illumination=D50 Filter=No"."""
    for name, text in texts:
        value, *pairs = _PAIR.split(text[: limits.MOST_STATEMENT_CHARACTERS])
        yield _statement(name, value)
        for inner, value in zip(pairs[::2], pairs[1::2], strict=True):
            # An instrument's "Serial: 1 M1" is still about the instrument.
            about = _MEASURING.search(_plain(name)) and _CONDITION.search(value.upper())
            yield _statement(f"{name} {inner}" if about else inner, value)


def _statement(name: str, value: str) -> Statement:
    source = value[: limits.MOST_STATEMENT_CHARACTERS].strip(" \t,;\"'#")
    # A title such as "Lab D65/10, sheet 3" says it in what looks like its name.
    said = f"{name} {source}" if re.search(r"\b[DM]\d", name) else source
    return Statement(_plain(name), _plain(said), source)


def _plain(text: str) -> str:
    return " ".join(text[: limits.MOST_STATEMENT_CHARACTERS].upper().replace("_", " ").split())
