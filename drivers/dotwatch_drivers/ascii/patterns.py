"""Text with `{fields}` in it, which both writes a command or a reply and reads one.

Unlike a regular expression, a pattern can drive the simulator too, and no reply can make it slow.
"""

import re
import string
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dotwatch_drivers.ascii.description import Spectrum
from dotwatch_drivers.interface import Floats
from dotwatch_input.errors import InputError

VALUES = "values"
PADDING = " \t\r\n"

_ANY_NUMBER = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]{1,3}+)?+"


class Part(NamedTuple):
    literal: str
    field: str | None
    """What follows the literal. None at the end."""
    width: int | None


def split_pattern(text: str) -> list[Part]:
    """The last part has no field."""
    if not all(ord(character) < 256 for character in text):
        raise InputError(f"{text!r} has a character that is no byte; type straight quotes or \\xNN")
    try:
        pieces = list(string.Formatter().parse(text))
    except ValueError as error:
        raise InputError(f"{text!r} has a stray brace; write a real one as {{{{ or }}}}") from error
    parts, literal = [], ""
    for before, field, width, conversion in pieces:
        literal += before
        if field is None:
            continue
        if (
            not field.isidentifier()
            or conversion
            or not re.fullmatch("([1-9][0-9]?)?", width or "")
        ):
            raise InputError(f"{text!r} has a bad field; write {{name}}, or {{name:4}} for a width")
        parts.append(Part(literal, field, int(width) if width else None))
        literal = ""
    return [*parts, Part(literal, None, None)]


class ValueFormat:
    """How an instrument writes spectra: one, or several in a row."""

    def __init__(self, spectrum: Spectrum) -> None:
        self._spectrum = spectrum
        self.wavelength_nm = spectrum.wavelength_nm
        self.wavelength_nm.flags.writeable = False
        bands = len(self.wavelength_nm)
        number = _ANY_NUMBER
        if spectrum.decimals is not None:
            fraction = rf"\.[0-9]{{{spectrum.decimals}}}" if spectrum.decimals else ""
            number = rf"[-+]?[0-9]++{fraction}(?![0-9.])"
        self._number = re.compile(number, re.ASCII)
        if spectrum.width:
            row = rf"[-+ .0-9eE]{{{spectrum.width * bands}}}"
            rows = rf"{row}(?:[\r\n]*+{row})*+"
        else:
            gap = rf"(?:\s*+{re.escape(spectrum.separator.strip() or ' ')}\s*+|\s++)"
            row = rf"{number}(?:{gap}{number}){{{bands - 1}}}"
            rows = rf"\s*+{row}(?:{gap}{row})*+"
        self.extent = re.compile(rows, re.ASCII)

    def read(self, text: str) -> Floats | None:
        """Take what `extent` matched. None if a value is damaged."""
        if width := self._spectrum.width:
            joined = "".join(text.splitlines())
            numbers = [joined[at : at + width].strip() for at in range(0, len(joined), width)]
            if not all(map(self._number.fullmatch, numbers)):
                return None
        else:
            numbers = self._number.findall(text)
        values: Floats = np.array(numbers, dtype=float).reshape(-1, len(self.wavelength_nm))
        with np.errstate(over="ignore"):
            return values / self._spectrum.scale

    def write(self, reflectance: Floats) -> str:
        spectrum = self._spectrum
        decimals = spectrum.decimals
        if decimals is None:
            decimals = max(4 - int(np.log10(spectrum.scale)), 0)
        values = reflectance.ravel() * spectrum.scale
        return spectrum.separator.join(f"{v:{spectrum.width or 1}.{decimals}f}" for v in values)


class Pattern:
    """A field runs up to the text that follows it, or for its width. Padding is ignored."""

    def __init__(self, text: str, values: ValueFormat) -> None:
        self.text = text
        self._parts = split_pattern(text)
        self._values = values
        self.fields = [part.field for part in self._parts if part.field]
        self._literals = [_literal(part.literal) for part in self._parts]
        for part, following in zip(self._parts, self._parts[1:], strict=False):
            bounded = part.width or part.field == VALUES
            if not bounded and following.field and not following.literal:
                raise InputError(
                    f"nothing shows where {{{part.field}}} ends in {text!r}; "
                    f"give it a width, as in {{{part.field}:4}}"
                )
        if self.fields.count(VALUES) > 1:
            raise InputError(f"{text!r} has {{values}} twice; once stands for every band")

    def fill(self, fields: Mapping[str, str]) -> str:
        """A field that is not given is written as 0."""
        return "".join(
            literal + (fields.get(field, "0").zfill(width or 0) if field else "")
            for literal, field, width in self._parts
        )

    def match(self, text: str) -> dict[str, str] | None:
        fields, at = {}, 0
        for index, (literal, field, width) in enumerate(self._parts):
            if literal:
                start = _past_padding(text, at) if literal.strip(PADDING) else at
                if (found := self._literals[index].match(text, start)) is None:
                    return None
                at = found.end()
            if field is not None:
                if (end := self._field_end(text, at, index, width)) is None:
                    return None
                fields[field] = text[at:end] if field == VALUES else text[at:end].strip()
                at = end
        return None if text[at:].strip(PADDING) else fields

    def _field_end(self, text: str, at: int, index: int, width: int | None) -> int | None:
        if self._parts[index].field == VALUES:
            found = self._values.extent.match(text, at)
            return found.end() if found else None
        if width:
            return at + width if at + width <= len(text) else None
        if not self._parts[index + 1].literal:
            return len(text)
        found = self._literals[index + 1].search(text, _past_padding(text, at))
        return found.start() if found else None


def _past_padding(text: str, at: int) -> int:
    return len(text) - len(text[at:].lstrip(PADDING))


def _literal(text: str) -> re.Pattern[str]:
    """Padding may stand between words and marks. Spaces at the end must be just as written."""
    tokens = re.findall(r"\w+|[^ \t\r\n]", text, re.ASCII)
    ending = text[len(text.rstrip(PADDING)) :]
    return re.compile(r"[ \t\r\n]*+".join(map(re.escape, tokens)) + re.escape(ending))
