"""What can be made to go wrong on the simulated press, and how unsteady it is otherwise."""

import re
from collections.abc import Container
from dataclasses import dataclass

from dotwatch.errors import InputError

OF_DOTS = ("area", "softness", "slur", "doubling")
"""Their size is about so many points of TVI at 50 %."""
_OF_INK = ("ink_film", "toning")
"""Their size is in percent of the film, as is that of `contamination`."""
OF_SHEET = ("dust", "lamp", "stock")
"""They concern no ink. Dust adds so many percent of light, and a lamp gives so many percent more.
A stock is about so many ΔE darker and yellower."""

_SYNONYMS = {"dot_area": "area", "dot_softness": "softness", "wash": "unprinted"}


@dataclass(frozen=True)
class PressFault:
    ink: str | None
    kind: str
    size: float = 0.0
    zones: range | None = None
    """Every zone, if None."""
    bars: Container[int] | None = None
    """The bars that show it, counted from 0. All of them, if None."""
    other_ink: str | None = None
    """For `contamination`, the ink that has got in."""


@dataclass(frozen=True)
class Noise:
    """Standard deviations. Tone and film wander from bar to bar, for the ink and for each zone."""

    tone: float = 0.6
    """In points of TVI at 50 %."""
    film_percent: float = 1.0
    carry_over: float = 0.8
    """The correlation between one bar's wander and the next's."""
    gain: float = 0.003
    """Of each reading as a whole."""
    band: float = 0.001


NO_NOISE = Noise(tone=0, film_percent=0, gain=0, band=0)

_SIZE = r"(?P<size>[-+]?[0-9]{1,3}(\.[0-9]+)?)"
_WHERE = r"(:zones=(?P<zones>[0-9]{1,3}(-[0-9]{1,3})?))?(:bars=(?P<bars>[0-9]{1,9}(-[0-9]{1,9})?))?"
_FORMS = [
    re.compile(form + _WHERE)
    for form in (
        rf"(?P<ink>.+):(?P<kind>{'|'.join((*OF_DOTS, *_OF_INK))}|dot_area|dot_softness):{_SIZE}",
        rf"(?P<ink>.+):(?P<kind>contamination):{_SIZE}:from=(?P<other>.+?)",
        r"(?P<ink>.+):(?P<kind>ink_missing)",
        rf"(?P<kind>{'|'.join(OF_SHEET)}):{_SIZE}",
        r"(?P<kind>unprinted|wash)",
    )
]


def parse_fault(text: str) -> PressFault:
    """Read `[INK:]KIND[:SIZE][:from=INK][:zones=A-B][:bars=A-B]`."""
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if match is None:
        raise InputError(
            f'cannot read the fault "{text}"; write it like C:area:+7:zones=3-4:bars=20-40, where '
            "the kind is one of area, softness, ink_film, slur, doubling, toning; or like "
            "Y:contamination:3:from=K, M:ink_missing, dust:1.5, lamp:-12, stock:6, wash:bars=20-23"
        )
    part = match.groupdict().get
    kind, size = _SYNONYMS.get(match["kind"], match["kind"]), float(part("size") or 0)
    if kind == "ink_missing":
        kind, size = "ink_film", -100.0
    if size < 0 and kind not in ("area", "softness", "ink_film", "lamp", "stock"):
        raise InputError(f'the size of the fault "{text}" cannot be negative')
    zones, bars = _span(match["zones"]), _span(match["bars"])
    return PressFault(part("ink"), kind, size, zones, bars, part("other"))


def _span(text: str | None) -> range | None:
    if text is None:
        return None
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)
