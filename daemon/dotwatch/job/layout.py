"""A colour bar: which patch lies where."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dotwatch.core.bands import Floats
from dotwatch.core.columns import PROCESS_INKS, channel_of
from dotwatch.errors import InputError
from dotwatch.files.measurements import Measurements
from dotwatch.messages.bar import PatchKind

MOST_PATCHES = 5000

_TONE = r"[ _]?(\d{1,3}(?:\.\d+)?) ?%?"


@dataclass(frozen=True)
class BarPatch:
    """One patch of a bar, as it is meant to print."""

    tones: tuple[tuple[str, float], ...]
    """Each ink that prints here, with its nominal tone in percent."""
    zone: int = 1
    lines: str | None = None
    """For a slur target, `along` or `across` the direction of print. It has no tone figures."""

    @classmethod
    def of(cls, tones: Iterable[tuple[str, float]], zone: int = 1) -> "BarPatch":
        """Put the inks in their usual order, so that equal patches have equal names."""
        printing = [(ink, float(tone)) for ink, tone in tones if tone > 0]
        return cls(tuple(sorted(printing, key=lambda pair: (channel_of(pair[0]), pair[0]))), zone)

    @cached_property
    def name(self) -> str:
        parts = (f"{ink}{'' if ink in PROCESS_INKS else ' '}{tone:g}" for ink, tone in self.tones)
        return ("+".join(parts) or "paper") + (f" {self.lines}" if self.lines else "")

    @cached_property
    def kind(self) -> PatchKind:
        match self.tones:
            case ():
                return "paper"
            case ((_, tone),):
                return "solid" if tone == 100 else "tint"
            # A grey has M = Y, a little under C. Other mixtures of the three are colours.
            case (("C", c), ("M", m), ("Y", y)) if abs(m - y) <= 2 and 0.6 * c <= m <= c < 100:
                return "grey"
        return "overprint"

    @property
    def ink(self) -> str | None:
        return self.tones[0][0] if len(self.tones) == 1 and not self.lines else None

    @property
    def tone(self) -> float | None:
        """0 for paper, and None for several inks or for lines."""
        if len(self.tones) > 1 or self.lines:
            return None
        return sum((tone for _, tone in self.tones), 0.0)


def parse_patch(text: str, spot_inks: Sequence[str] = (), zone: int = 1) -> BarPatch:
    """Read `paper`, `C50`, `Orange 100`, `K50 across` or `C50+M40+Y40`, in any letter case."""
    if text.strip().lower() == "paper":
        return BarPatch((), zone)
    if lined := re.fullmatch(r"(.*[\d%]) (along|across)", text.strip().lower()):
        tint = parse_patch(text.strip()[: len(lined[1])], spot_inks, zone)
        if tint.kind != "tint":
            raise InputError(f'the lines of patch "{text}" must be of one ink, as in K50 across')
        return BarPatch(tint.tones, zone, lined[2])
    inks = {ink.lower(): ink for ink in (*PROCESS_INKS, *spot_inks)}
    any_ink = "|".join(map(re.escape, sorted(inks, key=len, reverse=True)))
    part = re.compile(rf"\s*({any_ink}){_TONE}\s*(?:\+(?=.)|$)")
    tones: dict[str, float] = {}
    position, lowered = 0, text.lower()
    while position < len(lowered) or not tones:
        match = part.match(lowered, position)
        if match is None:
            raise InputError(
                f'unknown patch "{text}"; write paper, C50, C100+M100 or the like, '
                "and name any spot ink under spot_inks, or use a slot such as spot1 100"
            )
        ink, tone, position = inks[match[1]], float(match[2]), match.end()
        if tone > 100 or ink in tones:
            raise InputError(f'patch "{text}" must name each ink once, with a tone from 0 to 100')
        tones[ink] = tone
    return BarPatch.of(tones.items(), zone)


@dataclass(frozen=True)
class Strip:
    """A run of patches as an instrument meets them, with those that are not judged."""

    count: int
    judged: tuple[int, ...]
    """Where each patch of the layout lies in it."""


@dataclass(frozen=True, eq=False)
class Layout:
    """The patches that are judged, in the order that they are read, and the same as arrays."""

    patches: tuple[BarPatch, ...]
    plate_curves: Mapping[str, Mapping[float, float]] = field(default_factory=dict)
    strips: tuple[Strip, ...] = ()
    """The whole bar, and then its part on a narrow sheet. Without any, no patch is skipped."""

    def __post_init__(self) -> None:
        if not self.strips:
            object.__setattr__(self, "strips", (Strip(len(self), tuple(range(len(self)))),))

    @classmethod
    def of_chart(cls, chart: Measurements) -> "Layout":
        if chart.tones is None:
            raise InputError(f"{chart.source} has no tone values, such as columns CMYK_C to CMYK_K")
        zones = chart.zones or (1,) * len(chart.tones)
        rows = zip(chart.tones.tolist(), zones, strict=True)
        return cls(
            tuple(BarPatch.of(zip(chart.inks, row, strict=True), zone) for row, zone in rows)
        )

    def __len__(self) -> int:
        return len(self.patches)

    @property
    def strip(self) -> Strip:
        """What lies on the sheet."""
        return self.strips[-1]

    @property
    def index(self) -> tuple[int, ...]:
        """Each patch's place in the whole bar."""
        return self.strips[0].judged

    def as_read(self) -> "Layout":
        """Every patch on the sheet, with bare paper for those that are not judged."""
        judged = dict(zip(self.strip.judged, self.patches, strict=True))
        patches = [judged.get(0, BarPatch((), self.patches[0].zone))]
        for place in range(1, self.strip.count):
            patches.append(judged.get(place, BarPatch((), patches[-1].zone)))
        return Layout(tuple(patches), self.plate_curves)

    @cached_property
    def inks(self) -> tuple[str, ...]:
        """The process inks first, then spot inks as they appear."""
        found = dict.fromkeys(ink for patch in self.patches for ink, _ in patch.tones)
        return tuple(sorted(found, key=channel_of))

    def rows(self, kind: PatchKind, ink: str | None = None) -> NDArray[np.intp]:
        """Return where the patches of a kind lie: solids and tints by ink, others without."""
        return np.array(self._rows.get((kind, ink), ()), dtype=np.intp)

    def named(self, name: str) -> NDArray[np.intp]:
        """Return where the patches with a name such as `C50` lie."""
        return np.flatnonzero(self._names == name)

    @cached_property
    def _names(self) -> NDArray[np.str_]:
        return np.array([patch.name for patch in self.patches])

    @cached_property
    def _rows(self) -> dict[tuple[PatchKind, str | None], list[int]]:
        rows: dict[tuple[PatchKind, str | None], list[int]] = {}
        for row, patch in enumerate(self.patches):
            rows.setdefault((patch.kind, patch.ink), []).append(row)
        return rows

    @cached_property
    def zone(self) -> NDArray[np.intp]:
        return np.array([patch.zone for patch in self.patches], dtype=np.intp)

    @cached_property
    def channel(self) -> NDArray[np.intp]:
        return np.array([channel_of(patch.ink) for patch in self.patches], dtype=np.intp)

    @cached_property
    def tone(self) -> Floats:
        """The nominal tone from 0 to 1. It is 0 for paper and for several inks."""
        return np.array([(patch.tone or 0.0) / 100 for patch in self.patches])

    @cached_property
    def plate_tone(self) -> Floats:
        """`tone` after the plate curves: the dot area that the models start from."""
        tones = self.tone.copy()
        for ink, curve in self.plate_curves.items():
            nominal, plate = np.array(sorted({0: 0, 100: 100, **curve}.items())).T / 100
            rows = self.rows("tint", ink)
            tones[rows] = np.interp(tones[rows], nominal, plate)
        return tones
