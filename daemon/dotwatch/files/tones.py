"""A table's inks, and each patch's tones in percent."""

import re

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.columns import PROCESS_INKS, channel_of
from dotwatch.files import limits
from dotwatch.files.fields import ink_name
from dotwatch.files.table import Table
from dotwatch.files.text import quoted

# Charts that went through 8 or 16 bits have solids such as 99.999.
_ROUNDING = 0.01
_HIGHEST_DENSITY = 4
_NO_INK = {"", "PAPER", "SUBSTRATE"}


def read_tones(table: Table) -> tuple[tuple[str, ...], Floats | None]:
    """Return the inks, process inks first, and a column of tones for each."""
    columns = sorted(table.columns("ink").items()) + _channels(table)
    if columns:
        inks = [ink for ink, _ in columns]
        table.origin.limit(len(inks), limits.MOST_INKS, "inks")
        tones = _percent(table, [column for _, column in columns])
    elif (names := table.labels("ink")) and (column := table.label_column("tone")) is not None:
        inks, tones = _one_ink_a_row(table, names, column)
    else:
        if table.columns("rgb"):
            table.warn("RGB device values are not ink tones, and are left out")
        return (), None
    folded = [ink.casefold() for ink in inks]
    for ink in inks:
        if folded.count(ink.casefold()) > 1:
            raise table.origin.error(f"two inks are called {quoted(ink)}; rename one")
    order = sorted(range(len(inks)), key=lambda index: channel_of(inks[index]))
    return tuple(inks[index] for index in order), tones[:, order]


def _percent(table: Table, columns: list[int]) -> Floats:
    tones = table.numbers(columns)
    good = (tones >= -_ROUNDING) & (tones <= 100 + _ROUNDING)
    table.require(good, columns, "is not a tone; give tones from 0 to 100, or from 0 to 1")
    if tones.max() <= _HIGHEST_DENSITY and not _marked_percent(table, columns):
        table.require(
            tones <= 1 + _ROUNDING / 100,
            columns,
            f"may be a density, since no tone is above {_HIGHEST_DENSITY}; "
            "rename the column, or write the tones with a % sign",
        )
        tones = (tones * 100).round(8)
    tones[tones < _ROUNDING] = 0
    tones[tones > 100 - _ROUNDING] = 100
    return tones


def _marked_percent(table: Table, columns: list[int]) -> bool:
    return any("%" in row[column] for row in table.rows for column in columns)


def _one_ink_a_row(table: Table, names: tuple[str, ...], column: int) -> tuple[list[str], Floats]:
    tone = _percent(table, [column])
    bare = np.array([[name.upper() in _NO_INK] for name in names])
    table.require(~bare | (tone == 0), [column], "has no ink; name the ink, or write 0")
    spellings: dict[str, str] = {}
    own = [spellings.setdefault(ink.casefold(), ink) for ink in map(ink_name, names)]
    inks = [ink for ink in spellings.values() if ink.upper() not in _NO_INK]
    table.origin.limit(len(inks), limits.MOST_INKS, "inks")
    return inks, tone * np.array([[name == ink for ink in inks] for name in own])


def _channels(table: Table) -> list[tuple[str, int]]:
    """Name the columns 7CLR_1 and so on, from the keywords that each maker uses."""
    columns = sorted((int(key), column) for key, column in table.columns("channel").items())
    names: dict[int, str] = {}
    for value in table.keywords.get("PROCESSCOLOR_ID", ()):
        if match := re.match(r"\s*\d+\s+(\d\d?)\s+(.+)", value):
            names[int(match[1])] = match[2]
    for channel, _ in columns:
        profilemaker = table.keyword(f"LGOMCCHANNEL{channel:02}")
        if match := re.search(r"(?i)InkName\s*=\s*'([^']+)'", profilemaker):
            names[channel] = match[1]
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
