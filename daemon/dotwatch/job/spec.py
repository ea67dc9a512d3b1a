"""The section `job`, which is also the whole of a job file, and the section `library`."""

import re
from typing import Annotated, Literal

from msgspec import Meta, Struct

from dotwatch.core.status import Status
from dotwatch.errors import InputError
from dotwatch_input.values import Lab, Name, Positive, Seconds, Tone

MOST_ZONES = 999
MOST_SPOT_INKS = 64
MOST_INKS = MOST_SPOT_INKS + 4
MOST_SLOTS = 9

_ZONE_SPAN = re.compile(r"\s*([0-9]{1,3})\s*(?:[-\N{EN DASH}]\s*([0-9]{1,3})\s*)?")

Zone = Annotated[int, Meta(ge=1, le=MOST_ZONES)]


class PatchGroup(Struct, frozen=True, kw_only=True):
    """Patches that lie in one `zone`, or that repeat in each of the next so many `zones`."""

    patches: Annotated[tuple[Name, ...], Meta(min_length=1)]
    zone: Zone | None = None
    zones: Zone | None = None

    def __post_init__(self) -> None:
        if (self.zone is None) == (self.zones is None):
            raise ValueError('give either "zone", its number, or "zones", how many there are')


BarSettings = Name | PatchGroup | Annotated[tuple[Name | PatchGroup, ...], Meta(min_length=1)]
"""A name in the library, the path of a layout file, or the patches as they are read."""


_Aim = Annotated[float, Meta(ge=-100, le=100)]
_LEAST_N = 0.01


class InkAimSettings(Struct, frozen=True, kw_only=True):
    lab: Lab | None = None
    density: Annotated[float, Meta(gt=0, le=5)] | None = None
    tvi: Literal["A", "B", "C", "D", "E"] | dict[Tone, _Aim] | None = None
    sctv: Literal["linear"] | dict[Tone, Tone] | None = None
    hardness: _Aim | dict[Tone, _Aim] | None = None
    inverse_n: _Aim | dict[Tone, _Aim] | None = None
    n: float | dict[Tone, float] | None = None

    def __post_init__(self) -> None:
        if self.n is not None and self.inverse_n is not None:
            raise ValueError('give "n" or "inverse_n", not both')
        if self.tvi is not None and self.sctv is not None:
            raise ValueError('give "tvi" or "sctv", not both')
        stated = self.n.values() if isinstance(self.n, dict) else [self.n]
        if any(n is not None and abs(n) < _LEAST_N for n in stated):
            raise ValueError('"n" cannot be 0, or nearly; for Beer\'s law, give "inverse_n: 0"')


class AimSettings(Struct, frozen=True, kw_only=True):
    base: Name | None = None
    """A preset or a characterisation file, for whatever is not given here."""
    paper: Lab | None = None
    inks: dict[Name, InkAimSettings] = {}


ByTone = Positive | Annotated[dict[Tone, Positive], Meta(min_length=1)]


class InkToleranceSettings(Struct, frozen=True, kw_only=True):
    tvi: ByTone | None = None
    sctv: ByTone | None = None
    hardness: ByTone | None = None
    inverse_n: ByTone | None = None
    density: Positive | None = None
    delta_e: Positive | None = None
    delta_e_2000: Positive | None = None
    """If given, solids are judged by it, and by `delta_e` only if that is given too."""


class ToleranceSettings(InkToleranceSettings, frozen=True, kw_only=True):
    spread: Positive | None = None
    grey: Positive | None = None
    trapping: Positive | None = None
    paper: Positive | None = None
    inks: dict[Name, InkToleranceSettings] = {}


class Printing(Struct, frozen=True, kw_only=True):
    """How work is printed and judged, which a job may take from the library with its aims."""

    tolerances: ToleranceSettings = ToleranceSettings()
    """Deviation from the aims."""
    variation: ToleranceSettings = ToleranceSettings()
    """Variation from the OK sheet."""
    plate_curves: dict[Name, dict[Tone, Tone]] = {}
    """By ink, the tone on the plate for each nominal tone."""
    ink_order: tuple[Name, ...] = ("K", "C", "M", "Y")
    """The order of printing, which trapping depends on."""
    density_status: Status = "E"
    condition: Literal["M0", "M1", "M2", "M3"] | None = None
    reference_max_age_s: Seconds = 60.0
    """How old a paper or solid reading may be, when this bar has no good one."""


class JobSettings(Printing, frozen=True, kw_only=True):
    name: Name
    customer: Name | None = None
    aims: Name | AimSettings
    bar: BarSettings | None = None
    bars: dict[Name, BarSettings] = {}
    """By instrument, for those that do not read `bar`."""
    spot_inks: Annotated[tuple[Name, ...], Meta(max_length=MOST_SPOT_INKS)] = ()
    slots: dict[Annotated[int, Meta(ge=1, le=MOST_SLOTS)], Name] = {}
    """The spot ink in each slot of the bar. By default, `spot_inks` fill them in order."""
    inks: Annotated[tuple[Name, ...], Meta(min_length=1, max_length=MOST_INKS)] | None = None
    """The units in use."""
    zones: Name | None = None
    """The zones on the sheet, such as 5-28."""

    @property
    def zone_span(self) -> tuple[int, int] | None:
        """The first and the last of `zones`."""
        if self.zones is None:
            return None
        match = _ZONE_SPAN.fullmatch(self.zones)
        if match is None or int(match[2] or match[1]) < int(match[1]):
            raise InputError(
                f'"{self.zones}" is no range of zones; give the first and the last, as in 5-28'
            )
        return int(match[1]), int(match[2] or match[1])


class LibraryAims(Printing, frozen=True, kw_only=True):
    base: Name | None = None
    paper: Lab | None = None
    inks: dict[Name, InkAimSettings] = {}


class LibraryInk(InkAimSettings, frozen=True, kw_only=True):
    file: Name | None = None
    """A measurement file that holds the ink's solid."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.lab is None) == (self.file is None):
            raise ValueError('give either "lab" or "file", a measurement of the solid')


class LibrarySettings(Struct, frozen=True, kw_only=True):
    bars: dict[Name, BarSettings] = {}
    aims: dict[Name, Name | LibraryAims] = {}
    inks: dict[Name, Lab | LibraryInk] = {}
