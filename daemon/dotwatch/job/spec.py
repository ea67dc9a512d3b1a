"""The section `job`, which is also the whole of a job file."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from dotwatch.core.status import Status
from dotwatch_input.values import Lab, Name, Positive, Seconds, Tone

MOST_ZONES = 999
MOST_SPOT_INKS = 64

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
"""The path of a layout file, or the patches in the order that they are read."""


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


class JobSettings(Struct, frozen=True, kw_only=True):
    name: Name
    aims: Name | AimSettings
    bar: BarSettings | None = None
    bars: dict[Name, BarSettings] = {}
    """By instrument, for those that do not read `bar`."""
    spot_inks: Annotated[tuple[Name, ...], Meta(max_length=MOST_SPOT_INKS)] = ()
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
