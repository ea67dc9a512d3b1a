"""A table's inks, and each patch's tones in percent."""

import re
from collections.abc import Iterable

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.columns import PROCESS_INKS, channel_of
from dotwatch.files import header, limits
from dotwatch.files.fields import ink_name
from dotwatch.files.table import Table, number
from dotwatch.files.text import quoted

# Charts that went through 8 or 16 bits have solids such as 99.999.
_ROUNDING = 0.01
HIGHEST_DENSITY = 4
_NO_INK = {"", "PAPER", "SUBSTRATE"}
_RGB_INKS = {"R": "Red", "G": "Green", "B": "Blue"}


def read_tones(table: Table) -> tuple[tuple[str, ...], Floats | None]:
    """Return the inks, process inks first, and a column of tones for each."""
    columns = _named_inks(table) + _channels(table)
    if columns:
        columns += _rgb_inks(table)
        inks = [ink for ink, _ in columns]
        table.origin.limit(len(inks), limits.MOST_INKS, "inks")
        places = [column for _, column in columns]
        tones = percent(table, places, blank=0 if _blank_means_none(table, places) else None)
    elif (names := table.labels("ink")) and (column := table.label_column("tone")) is not None:
        inks, tones = _one_ink_a_row(table, names, column)
    else:
        return (), None
    folded = [ink.casefold() for ink in inks]
    for ink in inks:
        if folded.count(ink.casefold()) > 1:
            raise table.origin.error(f"two inks are called {quoted(ink)}; rename one")
    order = sorted(range(len(inks)), key=lambda index: channel_of(inks[index]))
    return tuple(inks[index] for index in order), tones[:, order]


def stated_full_scale(table: Table) -> float | None:
    stated = header.stated(table, "MAXDEVICEVALUE")
    if stated is None:
        return None
    if not 1 <= number(stated) <= 65536:
        raise table.origin.error(f"MAX_DEVICE_VALUE is {quoted(stated)}; give a solid's value")
    return number(stated)


def percent(table: Table, columns: list[int], blank: float | None = None) -> Floats:
    """Return columns of tones in percent, whatever their scale."""
    tones, solid = table.numbers(columns, blank), stated_full_scale(table)
    good = (tones >= -_ROUNDING) & (tones <= (solid or 100) * (1 + _ROUNDING / 100))
    scales = f"from 0 to {solid:g}" if solid else "from 0 to 100, or from 0 to 1"
    table.require(good, columns, f"is not a tone; give tones {scales}")
    if solid and solid != 100:
        if solid > 100 and tones.max() == 100:
            raise table.origin.error(
                f"MAX_DEVICE_VALUE is {solid:g}, but the tones end at 100; remove it if they are "
                "in percent"
            )
        tones = (tones * 100 / solid).round(2)
    elif not solid and tones.max() <= HIGHEST_DENSITY and not _marked_percent(table, columns):
        table.require(
            tones <= 1 + _ROUNDING / 100,
            columns,
            f"may be a density, since no tone is above {HIGHEST_DENSITY}; "
            "rename the column, or write the tones with a % sign",
        )
        tones = (tones * 100).round(8)
    tones[tones < _ROUNDING] = 0
    tones[tones > 100 - _ROUNDING] = 100
    return tones


def _marked_percent(table: Table, columns: list[int]) -> bool:
    return any("%" in row[column] for row in table.rows for column in columns)


def _blank_means_none(table: Table, columns: list[int]) -> bool:
    """People leave out the inks that do not print. Among zeros, a blank is a lost value."""
    cells = [row[column].strip() for row in table.rows for column in columns]
    if "" not in cells:
        return False
    if table.has("band", "pair", "lab", "xyz", "density"):
        return cells.count("") > max(1, sum(number(cell) == 0 for cell in cells))
    if not any(map(table.labels, ("id", "name", "zone"))):
        # With nothing else in its row, a paper patch is an empty row, and those are passed over.
        for before, line in zip((table.header_line, *table.lines), table.lines, strict=False):
            if before is not None and line > before + 1:
                raise table.origin.error(
                    "an empty row may be a paper patch; write 0 in it, or remove it", line - 1
                )
    return True


def _named_inks(table: Table) -> list[tuple[str, int]]:
    """SPOT_1 has its name in the keyword SPOT_ID."""
    found = (re.match(r"\s*(?:SPOT_)?(\d\d?)\W+(.+)", v) for v in table.keywords.get("SPOT_ID", ()))
    names = _by_number(table, "SPOT_ID", ((int(m[1]), m[2]) for m in found if m))
    spots = {str(spot): ink_name(name) for spot, name in names.items()}
    return sorted((spots.get(ink) or ink, column) for ink, column in table.columns("ink").items())


def _rgb_inks(table: Table) -> list[tuple[str, int]]:
    """Beside other inks, Red, Green and Blue are inks too if they are mostly absent."""
    columns = table.columns("rgb")
    cells = [row[column].strip() or "0" for row in table.rows for column in columns.values()]
    values = np.array(list(map(number, cells)))
    if (
        not cells
        or np.mean(values == 0) < 1 / 3
        or (values > (stated_full_scale(table) or 100)).any()
    ):
        return []
    return [(_RGB_INKS[axis], column) for axis, column in columns.items()] if values.any() else []


def _by_number(table: Table, keyword: str, named: Iterable[tuple[int, str]]) -> dict[int, str]:
    names: dict[int, str] = {}
    for channel, name in named:
        if ink_name(names.setdefault(channel, name)) != ink_name(name):
            raise table.origin.error(
                f"{keyword} calls ink {channel} both {quoted(names[channel])} and {quoted(name)}; "
                "give each ink its own number"
            )
    return names


def _one_ink_a_row(table: Table, names: tuple[str, ...], column: int) -> tuple[list[str], Floats]:
    tone = percent(table, [column], blank=0)
    bare = np.array([[name.upper() in _NO_INK] for name in names])
    given = np.array([[bool(row[column].strip())] for row in table.rows])
    table.require(bare | given, [column], "is not a number; give the ink's tone")
    table.require(~bare | (tone == 0), [column], "has no ink; name the ink, or write 0")
    spellings: dict[str, str] = {}
    own = [spellings.setdefault(ink.casefold(), ink) for ink in map(ink_name, names)]
    inks = [ink for ink in spellings.values() if ink.upper() not in _NO_INK]
    table.origin.limit(len(inks), limits.MOST_INKS, "inks")
    return inks, tone * np.array([[name == ink for ink in inks] for name in own])


def _channels(table: Table) -> list[tuple[str, int]]:
    """Name the columns 7CLR_1 and so on, from the keywords that each maker uses."""
    columns = sorted((int(key), column) for key, column in table.columns("channel").items())
    if not columns:
        return []
    stated = table.keywords.get("PROCESSCOLOR_ID", ())
    found = (re.match(r"\s*\d+\s+(\d\d?)\s+(.+)", value) for value in stated)
    names = _by_number(table, "PROCESSCOLOR_ID", ((int(m[1]), m[2]) for m in found if m))
    for channel, _ in columns:
        keyword = f"LGOMCCHANNEL{channel:02}"
        if inks := re.findall(r"(?i)InkName\s*=\s*'([^']+)'", table.keyword(keyword)):
            names |= _by_number(table, keyword, ((channel, ink) for ink in inks))
        # i1Profiler's "CMYK plus N" names only the inks after the fourth.
        elif plus := table.keyword(f"PLUS_{channel - len(PROCESS_INKS)}_COLOR").partition("|")[0]:
            names[channel] = plus
    if len(columns) >= len(PROCESS_INKS) and names.keys().isdisjoint(range(1, 5)):
        if not table.keyword("PLUS_1_COLOR"):
            table.warn("the first four channels have no names, and are taken as C, M, Y and K")
        names |= dict(enumerate(PROCESS_INKS, 1))
    return [
        (ink_name(names.get(channel, "")) or f"Ink {channel}", column)
        for channel, column in columns
    ]
