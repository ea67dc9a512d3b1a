"""What each column of a table holds, told from its whole name and never from a part of it."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from dotwatch.files.text import printable
from dotwatch.files.writing import unguarded

Kind = Literal[
    "label", "ink", "channel", "lab", "xyz", "band", "pair", "rgb", "density", "other_light"
]
OWN_FILTER = "own"
"""The key of a density that was read through the filter of whichever ink the patch has."""


class Role(NamedTuple):
    kind: Kind
    key: str
    """Which of its kind: a label, an ink, a channel's number, an axis, a wavelength or a filter."""


_PROCESS = {"CYAN": "C", "MAGENTA": "M", "YELLOW": "Y", "BLACK": "K"}
# Argyll's letters, as in CMYKOG_O. Small letters are the light inks.
_LETTERS = {
    **{letter: letter for letter in "CMYK"},
    **{name[0]: name for name in ("Orange", "Red", "Green", "Blue", "Violet", "White")},
    **{letter.lower(): f"Light {name.lower()}" for name, letter in _PROCESS.items()},
}
_LABELS = {
    "id": ("SAMPLEID", "PATCHID", "ID"),
    "name": ("SAMPLENAME", "PATCHNAME", "SAMPLELOC", "NAME", "PATCH", "SAMPLE"),
    "zone": ("ZONE", "INKZONE"),
    "condition": ("MEASUREMENTCONDITION", "CONDITION"),
    "ink": ("INK", "INKNAME"),
    "tone": ("TONE", "TINT", "TONEVALUE", "NOMINAL", "NOMINALTONE", "PERCENT", "PERCENTAGE"),
    "grey": ("GRAY", "GREY"),
}
_EXACT = {
    **{name: Role("label", label) for label, names in _LABELS.items() for name in names},
    **{
        f"{prefix}{axis}{star}": Role("lab", axis)
        for axis in "LAB"
        for prefix in ("LAB", "CIELAB", "CIE")
        for star in ("", "*")
    },
    **{f"{axis}*": Role("lab", axis) for axis in "LAB"},
    **{f"{prefix}{axis}": Role("xyz", axis) for axis in "XYZ" for prefix in ("XYZ", "CIE")},
    **{f"RGB{axis}": Role("rgb", axis) for axis in "RGB"},
    **{f"CMYK{ink}": Role("ink", ink) for ink in "CMYK"},
    **{name: Role("ink", "K") for name in ("GRAYK", "KK")},
    **{name: Role("density", OWN_FILTER) for name in ("DENSITY", "DENS", "OD", "DMAJORFILTER")},
    "SPECTRALNM": Role("pair", "nm"),
    **{name: Role("pair", "value") for name in ("SPECTRALPCT", "SPECTRALDEC")},
}
_UNIT = re.compile(
    r"[(\[]\s*(%|nm|D50(\W+2\s*(°|deg\w*)?)?|status \w|percent|0 ?- ?1(00)?)\s*[)\]]", re.I
)
_BAND = re.compile(
    r"(?:SPECTRAL|SPECTRUM|SPEC|REFLECTANCE|R)?(?:NM)?([2-9]\d\d(?:\.\d+)?|1\d{3})(?:NM)?"
)
_CHANNEL = re.compile(r"(?:(?:\d\d?|[A-F])CLR|PC\d\d?)[_ ](\d\d?|[A-F])", re.I)
_COLORANT = re.compile(r"(CMY[A-Z12]{0,20})_([12]?[A-Z])", re.I)
_SPOT = re.compile(r"SPOT[_ :]+(.+)|(PANTONE\b.+)", re.I | re.S)
# Each filter goes by the process ink that it reads.
_FILTERS = {
    name: ink
    for ink, names in {
        "C": ("C", "CYAN", "R", "RED"),
        "M": ("M", "MAGENTA", "G", "GREEN"),
        "Y": ("Y", "YELLOW", "B", "BLUE"),
        "K": ("K", "BLACK", "V", "VIS", "VISUAL"),
    }.items()
    for name in names
}
_DENSITY = re.compile(r"(?:DENSITY|DENS?|STATUS[AEIT]|D(?=\w{3}))(\w+)|(\w+?)DENS(?:ITY)?")
_OTHER_LIGHT = re.compile(
    r"(?:CIE|LAB)?[ _-]?[LABXYZ]\*?[ _]*[(\[_ ] ?(D[567]5|D50\W+10|(?<=[(\[])[AC]\b|F\d+).*", re.I
)
_FEWEST_BANDS = 4
_LONGEST_NAME = 250


def roles_of(fields: Sequence[str]) -> list[Role | None]:
    """Return each column's role, or None for a column that is of no use here."""
    roles = [_role(field) if len(field) <= _LONGEST_NAME else None for field in fields]
    if sum(role is not None and role.kind == "band" for role in roles) < _FEWEST_BANDS:
        roles = [None if role and role.kind == "band" else role for role in roles]
    _add_short_names(fields, roles)
    return roles


def worth(fields: Sequence[str]) -> tuple[int, int]:
    """Rank a header: by what its table would give, then by how many of its names are known."""
    known = {role for role in roles_of(fields) if role}
    kinds = {role.kind for role in known}
    tones = bool(kinds & {"ink", "channel"}) or {("label", "ink"), ("label", "tone")} <= known
    spectra = bool(kinds & {"band", "pair"})
    colour = spectra or bool(kinds & {"lab", "xyz"})
    if colour:
        return 3 + 2 * spectra + 4 * tones, len(known)
    lesser = bool(kinds & {"density", "other_light"})
    return tones + (lesser and len(known) > 1), len(known)


def ink_name(name: str) -> str:
    """Return C, M, Y or K for a process ink's name, and any other name as it is."""
    name = printable(name)
    plain = name.upper().removeprefix("PROCESS ")
    return plain if plain in _PROCESS.values() else _PROCESS.get(plain, name)


def _squeezed(field: str) -> str:
    plain = _UNIT.sub("", unicodedata.normalize("NFKC", field[:_LONGEST_NAME])).upper()
    return re.sub(r"""[\s_\-%#"']""", "", re.sub(r"(?<=\d),(?=\d)", ".", plain))


@lru_cache(maxsize=4096)
def _role(field: str) -> Role | None:
    name, squeezed = printable(unguarded(field)), _squeezed(field)
    if match := _COLORANT.fullmatch(name):
        colorants, letter = match.groups()
        has_light_inks = colorants.startswith("CMY") and not colorants.isupper()
        letter = letter if has_light_inks else letter.upper()
        # CMYK_I is the input of a calibration table.
        return None if letter == "I" else Role("ink", _LETTERS.get(letter, f"Ink {letter}"))
    if squeezed in _EXACT:
        return _EXACT[squeezed]
    if name.strip("() ") == "%":
        return Role("label", "tone")
    density = _DENSITY.fullmatch(re.sub(r"[()\[\]]", "", squeezed))
    if density and (key := _FILTERS.get(density[1] or density[2])):
        return Role("density", key)
    if match := _OTHER_LIGHT.fullmatch(name):
        return Role("other_light", match[1])
    if match := _BAND.fullmatch(squeezed):
        return Role("band", f"{float(match[1]):g}")
    if match := _CHANNEL.fullmatch(name):
        return Role("channel", str(int(match[1], 10 if match[1].isdigit() else 16)))
    if match := _SPOT.fullmatch(name):
        return Role("ink", ink_name(_UNIT.sub("", match[1] or match[2])))
    return None


def _add_short_names(fields: Sequence[str], roles: list[Role | None]) -> None:
    """Read L, a, b, X, Y, Z, C, M, Y, K and plain colour names, which depend on their company."""
    free: dict[str, list[int]] = {}
    for column, field in enumerate(fields):
        if roles[column] is None:
            free.setdefault(_squeezed(field), []).append(column)
    kinds = {role.kind for role in roles if role}

    def claim(kind: Kind, axes: str, anchor: str) -> None:
        if not all(free.get(axis) for axis in axes):
            return
        middle = free[anchor][0]
        for axis in axes:
            # The Y of XYZ is not yellow, and the b of Lab is not blue: each lies by its fellows.
            nearest = min(free[axis], key=lambda column: abs(column - middle))
            columns = [nearest] if axis in "YB" else list(free[axis])
            for column in columns:
                free[axis].remove(column)
                roles[column] = None if kind in kinds else Role(kind, axis)

    claim("lab", "LAB", "A")
    claim("xyz", "XYZ", "Z")
    if "M" not in free:
        # Without magenta, C beside h is chroma, and Y beside x is a luminance or a position.
        for name, company in (("C", "H"), ("Y", "X")):
            if company in free:
                free.pop(name, None)
    # Alone, dC is a difference in chroma and db one in b*.
    for short in (("DC", "DM", "DY"), ("DR", "DG", "DB")):
        if free.keys() >= set(short) and "density" not in kinds:
            kinds.add("density")
            for name in (*short, "DK" if "DK" in free else "DV"):
                for column in free.get(name, ()):
                    roles[column] = Role("density", _FILTERS[name[1]])
    if "channel" in kinds:
        return
    # Only their values tell whether these are three inks, or a screen's colours.
    for trio in (("RED", "GREEN", "BLUE"), ("R", "G", "B")):
        if all(free.get(name) for name in trio) and not ("G" in trio and "O" in free):
            for name in trio:
                column = free.pop(name)[0]
                roles[column] = None if "rgb" in kinds else Role("rgb", name[0])
            kinds.add("rgb")
    inks = {
        name: name.capitalize() for name in ("ORANGE", "GREEN", "VIOLET", "RED", "BLUE", "WHITE")
    }
    if "O" in free:
        inks |= {letter: _LETTERS[letter] for letter in "OGV"}
    # Beside CMYK_C, a plain C or Cyan is more likely a density.
    if not any(_squeezed(field).startswith("CMYK") and field[4:].strip() for field in fields):
        inks |= _PROCESS | {ink: ink for ink in _PROCESS.values()}
    for name, ink in inks.items():
        for column in free.get(name, ()):
            roles[column] = Role("ink", ink)
