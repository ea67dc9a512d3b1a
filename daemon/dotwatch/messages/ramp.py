"""The payload of `ramp/<id>/<ink>`, whose figures are also a ramp of `dotwatch analyze --json`."""

from typing import Literal

from msgspec import Struct

from dotwatch.messages.envelope import Message

AreaSource = Literal["nominal", "plate"]


class GainCurveFigures(Struct, frozen=True):
    """An increase against tone, in percentage points (Noffke and Seymour, appendix B)."""

    gain: float
    """The height at 50 %."""
    lean: float
    """Positive where the peak lies towards the highlights."""
    bulge: float
    """Positive where the shoulders are fuller than a parabola's."""
    rms: float
    """How far the tints lie from the curve, as a root mean square."""


class HardnessLineFigures(Struct, frozen=True):
    """Hardness against tone, as a straight line."""

    intercept: float
    """The hardness at 0 %."""
    slope: float
    """Its change from 0 to 100 %."""
    rms: float
    """How far the tints lie from the line, as a root mean square."""


class HermiteChannel(Struct, frozen=True):
    """One of X, Y and Z, on the scale of L*, against tone."""

    paper: float
    """The value at 0 %."""
    solid: float
    """The value at 100 %."""
    highlight_slope: float
    """The slope at 0 %, for the whole way to 100 %."""
    shadow_slope: float
    """The slope at 100 %."""
    bow: float | None
    """How much fuller than a straight line the mid-tone is. Null if the ends lie under 2 apart."""
    twist: float | None
    """The mid-tone's contrast, where a straight line's is 1. Null with `bow`."""


class HermiteFigures(Struct, frozen=True):
    """Birkett and Spontelli's curves."""

    lx: HermiteChannel
    """The curve of X."""
    ly: HermiteChannel
    """The curve of Y, which is L*."""
    lz: HermiteChannel
    """The curve of Z."""
    delta_e: float
    """The mean ΔE*ab from the measured steps, paper and solid included."""


class ArneyFigures(Struct, frozen=True, kw_only=True):
    """What the fits of Arney's two models have in common."""

    area_source: AreaSource
    """What stands in for the physical dot area: the nominal tone, or the tone on the plate."""
    at_limit: bool
    """Whether a fitted parameter rests at 0 or 1, so that the ramp may lie beyond the model."""
    rms: float
    """The root mean square error in reflectance, from 400 to 700 nm."""
    delta_e: float
    """The mean ΔE*ab from the measured tints."""


class ArneyEngeldrumZengFigures(ArneyFigures, frozen=True, kw_only=True):
    """Arney, Engeldrum and Zeng's modified Murray-Davies model."""

    w_and_v: tuple[float, float]
    """Light scattering and dot softness, the larger first. The model cannot tell which is which."""


class ArneyYamaguchiFigures(ArneyFigures, frozen=True, kw_only=True):
    """Arney and Yamaguchi's probability model."""

    w: float
    """Scattering in the paper."""
    v: float
    """The softness of the dot's edge."""
    k: float
    """The share of the solid's reflectance that comes from the ink itself."""
    ranges: dict[str, tuple[float, float]]
    """For each that was not fixed, the values that fit about as well. 0 to 1 is undetermined."""


class RampFigures(Struct, frozen=True, kw_only=True):
    """One ramp's figures. One that is missing is null, with its reason in `null_reasons`."""

    ink: str
    """The ink's name, or `CMY` for the ramp C = M = Y."""
    tones: list[float]
    """The nominal tones of the tints that were fitted."""
    tvi: GainCurveFigures | None = None
    """The TVI curve."""
    colorimetric_tvi: GainCurveFigures | None = None
    """The curve of Huntsman's TVI."""
    dot_area_increase: GainCurveFigures | None = None
    """The curve of the dot spread model's increase."""
    hardness: HardnessLineFigures | None = None
    """The hardness line."""
    hermite: HermiteFigures | None = None
    """The Hermite curves, with bow and twist."""
    arney_engeldrum_zeng: ArneyEngeldrumZengFigures | None = None
    """w and v."""
    arney_yamaguchi: ArneyYamaguchiFigures | None = None
    """w, v and k."""
    null_reasons: dict[str, str] = {}
    """Why each missing figure is missing."""


class Ramp(Message, frozen=True, kw_only=True):
    """A ramp of the colour bar, averaged over the zones and the bars since the last message."""

    instrument: str
    """The instrument's id."""
    ink: str
    """The ink's name, whole, or `CMY` for the ramp C = M = Y."""
    job: str
    """The job's name."""
    bars: int
    """How many bars were averaged."""
    figures: RampFigures
    """The fits."""
