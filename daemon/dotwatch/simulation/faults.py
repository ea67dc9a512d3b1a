"""What can be made to go wrong on the simulated press, and how unsteady it is otherwise."""

import re
from collections.abc import Container
from dataclasses import dataclass
from typing import Literal, get_args

from dotwatch.errors import InputError

FaultKind = Literal["area", "softness", "ink_film"]
FAULT_KINDS: tuple[FaultKind, ...] = get_args(FaultKind)


@dataclass(frozen=True)
class PressFault:
    ink: str
    kind: FaultKind
    size: float
    """For `area` and `softness`, about so many points of TVI at 50 %. For `ink_film`, percent."""
    zones: range | None = None
    """Every zone, if None."""
    bars: Container[int] | None = None
    """The bars that show it, counted from 0. All of them, if None."""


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

_FAULT = re.compile(
    rf"(?P<ink>.+):(?P<kind>{'|'.join(FAULT_KINDS)}):(?P<size>[-+]?[0-9]{{1,3}}(\.[0-9]+)?)"
    r"(:zones=(?P<zones>[0-9]{1,3}(-[0-9]{1,3})?))?(:bars=(?P<bars>[0-9]{1,9}(-[0-9]{1,9})?))?"
)


def parse_fault(text: str) -> PressFault:
    """Read `INK:KIND:SIZE[:zones=A-B][:bars=A-B]`."""
    match = _FAULT.fullmatch(text)
    if match is None:
        raise InputError(
            f'cannot read the fault "{text}"; write it like C:area:+7:zones=3-4:bars=20-40, '
            f"where the kind is one of {', '.join(FAULT_KINDS)}"
        )
    kind = next(kind for kind in FAULT_KINDS if kind == match["kind"])
    return PressFault(
        match["ink"], kind, float(match["size"]), _span(match["zones"]), _span(match["bars"])
    )


def _span(text: str | None) -> range | None:
    if text is None:
        return None
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)
