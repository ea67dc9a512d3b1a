"""The payload of `bar/<id>`, whose patches are also those of `dotwatch analyze --json`."""

from typing import Literal

from msgspec import UNSET, Struct, UnsetType

from dotwatch.messages.envelope import Message

PatchKind = Literal["paper", "solid", "tint", "overprint", "grey"]


class ModelErrors(Struct, frozen=True, gc=False):
    """ΔE*ab from the measured colour to each model's fitted colour."""

    murray_davies: float | None
    """Murray-Davies, at the apparent area."""
    hardness: float | None
    """The nearest point on the line from Beer's law to Murray-Davies."""
    yule_nielsen: float | None
    """Yule-Nielsen, at the nominal tone with `inverse_n`."""
    dot_spread: float | None
    """The dot spread model, with `dot_area_increase`."""
    area: float | None
    """Yule-Nielsen, with `area` and `area_inverse_n`."""


class Patch(Struct, frozen=True, gc=False):
    """One patch. A figure is null where it does not apply or cannot be trusted."""

    index: int
    """The patch's place in the whole bar, from 0. Skipped patches leave gaps."""
    name: str
    """As in a bar layout: `paper`, `C50`, `C50+M40+Y40`."""
    kind: PatchKind
    """What the patch is."""
    ink: str | None
    """The ink of a solid or a tint. Null for a slur target, such as `K50 across`."""
    tone: float | None
    """The nominal tone in percent: 0 for paper, 100 for a solid, null for mixtures and lines."""
    zone: int
    """The ink zone."""
    lab: tuple[float, float, float] | None
    """CIELAB, D50, 2°, absolute."""
    density: float | None
    """Absolute status density in the ink's channel; visual for paper and several inks."""
    tvi: float | None
    """Tone value increase by Murray-Davies, in percentage points."""
    sctv: float | None
    """Spot colour tone value (ISO 20654), in percent."""
    colorimetric_tvi: float | None
    """Huntsman's TVI from X, Y or Z, in percentage points."""
    hardness: float | None
    """1 for a hard dot, 0 for a continuous film. Not clamped."""
    hardness_spectral: float | None
    """The same projection, on the spectra."""
    inverse_n: float | None
    """u = 1/n of the Yule-Nielsen fit. Average and trend this, never `n`."""
    n: float | None
    """Yule-Nielsen's n. Null at Beer's law, where it is infinite."""
    dot_area_increase: float | None
    """The dot spread model's growth in area, in percentage points."""
    area: float | None
    """The dot area in percent, fitted together with u."""
    area_inverse_n: float | None
    """The u that was fitted together with the area."""
    delta_e: ModelErrors | None
    """How well each model fits a tint."""
    aim_delta_e: float | None
    """ΔE*ab to the aim colour, where the patch has one."""
    aim_delta_e00: float | None
    """CIEDE2000 to the aim colour."""
    aim_delta_h: float | None
    """ΔH*ab to the aim colour, positive anticlockwise."""
    invalid: str | None
    """Why the patch has no figures, or no tone figures. Null for a good patch."""
    null_reasons: dict[str, str] | None
    """For a good tint, why each of its missing figures is missing."""
    spectrum: list[float | None] | UnsetType = UNSET
    """Reflectance at the bar's `wavelength_nm`. Present with `publish.spectra` only."""


class PressroomFigure(Struct, frozen=True, gc=False):
    """One value of a figure that needs several patches."""

    index: int
    """The patch that it belongs to. For spread, the zone's cyan mid-tone."""
    name: str
    """That patch's name."""
    zone: int
    """That patch's ink zone."""
    value: float | None
    """Null where a patch that it needs is missing or invalid."""
    aim: float | None
    """What it should be, where that is known."""


class PressroomFigures(Struct, frozen=True):
    """The pressroom's usual figures, wherever the bar has the patches for them."""

    spread: list[PressroomFigure]
    """Mid-tone spread: the largest less the smallest TVI error of C, M and Y, in each zone."""
    print_contrast: list[PressroomFigure]
    """In percent, for process tints from 70 to 80 %, from densities relative to the paper."""
    trapping: list[PressroomFigure]
    """In percent, for overprints of process solids, in the job's `ink_order`."""
    grey_balance: list[PressroomFigure]
    """For greys, the distance in a*, b* from the aim."""
    neutral_density: list[PressroomFigure]
    """G7's neutral print density, for greys and black tints."""


class Bar(Message, frozen=True, kw_only=True):
    """One scan of the colour bar."""

    instrument: str
    """The instrument's id."""
    job: str
    """The job's name."""
    run: str
    """Names one run of the job, from its start to the next job change, across restarts."""
    number: int
    """Counts this instrument's bars since the daemon started, from 1."""
    sheet: int | None
    """The instrument's own sheet counter, if it has one."""
    press_state: str
    """The state of the press when the bar was read."""
    condition: str | None
    """The measurement condition, M0 to M3, that the scan states, or else the job."""
    density_status: str
    """E, T or I."""
    realigned: str | None
    """How the readings were put back in order, such as `reversed`. Null if they were in order."""
    patches: list[Patch]
    """The patches that are judged, in the order of the job's bar."""
    pressroom: PressroomFigures
    """Spread, print contrast, trapping, grey balance and neutral print density."""
    wavelength_nm: list[float] | UnsetType = UNSET
    """The bands of each `spectrum`. Present with `publish.spectra` only."""
