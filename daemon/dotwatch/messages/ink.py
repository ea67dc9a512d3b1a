"""The payload of `ink/<id>/<ink>`."""

from typing import Literal

from msgspec import Struct

from dotwatch.messages.envelope import Message

Verdict = Literal["ok", "warning", "alarm", "no_aim", "no_data"]


class Profile(Struct, frozen=True, kw_only=True):
    """One smoothed figure at one tone, across the sheet. The lists run in step."""

    metric: str
    """`density`, `delta_e`, `delta_e_2000`, `tvi`, `sctv`, `hardness` or `inverse_n`."""
    tone: float
    """The nominal tone, or 100 for a solid's figure."""
    zones: list[int]
    """The ink zones that have such a patch."""
    values: list[float | None]
    """The smoothed value in each zone."""
    aims: list[float | None]
    """What each value should be: the job's aim, or failing that the OK sheet's."""
    limit: float | None
    """How far from the aim a value may lie."""
    held: list[bool] = []
    """Whether each value is older than the latest sheet, which gave no good reading there."""


class ZoneMove(Struct, frozen=True):
    """What the ink key of one zone should do, from the latest sheets."""

    zone: int
    """The ink zone."""
    density: float | None
    """The solid's density."""
    density_change: float | None
    """The change in it that brings the colour closest to the aim. Null if there is no aim, or if
    something other than the ink film is to blame."""
    delta_e: float | None
    """ΔE*ab from the aim now."""
    delta_e_after: float | None
    """ΔE*ab that would remain."""
    there: bool
    """Whether the solid is in tolerance, and no move is worth making."""
    held: bool
    """Whether the latest sheet gave no good reading here."""


class Ink(Message, frozen=True, kw_only=True):
    """An ink's smoothed figures. The flat ones are means over the zones, at the mid-tone."""

    instrument: str
    """The instrument's id."""
    ink: str
    """The ink's name, whole."""
    job: str
    """The job's name."""
    lab: tuple[float, float, float] | None
    """The solid's colour."""
    tone: float | None
    """The tone nearest to 50 % on the bar, at which the flat tint figures are taken."""
    density: float | None
    """The solid's density."""
    density_aim: float | None
    """The figure's aim."""
    density_verdict: Verdict
    """The verdict on the worst zone."""
    delta_e: float | None
    """The solid's ΔE*ab from its aim."""
    delta_e_verdict: Verdict
    """The verdict on the worst zone."""
    tvi: float | None
    """Tone value increase."""
    tvi_aim: float | None
    """The figure's aim."""
    tvi_verdict: Verdict
    """The verdict on the worst zone and tone."""
    sctv: float | None
    """Spot colour tone value."""
    sctv_aim: float | None
    """The figure's aim."""
    sctv_verdict: Verdict
    """The verdict on the worst zone and tone."""
    hardness: float | None
    """Dot hardness."""
    hardness_aim: float | None
    """The figure's aim."""
    hardness_verdict: Verdict
    """The verdict on the worst zone and tone."""
    inverse_n: float | None
    """u = 1/n."""
    inverse_n_aim: float | None
    """The figure's aim."""
    inverse_n_verdict: Verdict
    """The verdict on the worst zone and tone."""
    n: float | None
    """Yule-Nielsen's n, from the smoothed u."""
    drift: str | None = None
    """Advice on a slow drift towards a limit."""
    bars_to_limit: int | None = None
    """How many bars that drift needs to reach the limit, at the present trend."""
    profiles: tuple[Profile, ...] = ()
    """Every figure by tone and zone, for displays. SCADA tags can ignore it."""
    held: bool = False
    """Whether any of the figures is older than the latest sheet. `profiles` says which."""
    moves: tuple[ZoneMove, ...] = ()
    """For makeready, each zone's best correction."""
    there: bool = False
    """Whether every zone in `moves` is there."""
