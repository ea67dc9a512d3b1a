"""An instrument's description, as it is written."""

from typing import Annotated, Literal

import numpy as np
from msgspec import Meta, Struct

from dotwatch_drivers.ascii.checksums import ChecksumKind
from dotwatch_drivers.interface import Floats, Pace

VERSION = 1

Baud = Annotated[int, Meta(ge=50, le=4_000_000)]
_Text = Annotated[str, Meta(min_length=1, max_length=500)]
_Seconds = Annotated[float, Meta(gt=0, le=3600)]
_Count = Annotated[int, Meta(ge=0, le=50)]


class LineSettings(Struct, frozen=True, kw_only=True):
    baud: Baud | Annotated[tuple[Baud, ...], Meta(min_length=1, max_length=16)] = 9600
    """Several rates are tried in their order."""
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    flow_control: Literal["none", "rtscts", "xonxoff"] = "none"
    echo: bool = False
    """Each request comes back before its reply, as on many two-wire RS-485 adapters."""

    @property
    def rates(self) -> tuple[int, ...]:
        return self.baud if isinstance(self.baud, tuple) else (self.baud,)


class Checksum(Struct, frozen=True, kw_only=True):
    """It covers what comes before it, less so many characters at either end."""

    kind: ChecksumKind
    skip_first: _Count = 0
    skip_last: _Count = 0


class Framing(Struct, frozen=True, kw_only=True):
    request: _Text = "{text}"
    request_end: _Text = "\r\n"
    reply: _Text = "{text}"
    reply_end: _Text = "\r\n"
    checksum: Checksum | None = None


class Status(Struct, frozen=True, kw_only=True):
    """The instrument's codes. Each mapping gives a code's meaning."""

    reply: _Text = "{status}"
    """A reply that holds nothing but a code."""
    ok: tuple[_Text, ...] = ()
    busy: tuple[_Text, ...] = ()
    warnings: dict[_Text, _Text] = {}
    invalid: dict[_Text, _Text] = {}
    uncalibrated: dict[_Text, _Text] = {}
    errors: dict[_Text, _Text] = {}
    busy_poll_s: _Seconds = 0.1
    busy_timeout_s: _Seconds = 60.0


class Spectrum(Struct, frozen=True, kw_only=True):
    first_nm: Annotated[float, Meta(ge=200, le=400)]
    last_nm: Annotated[float, Meta(ge=700, le=1200)]
    step_nm: Annotated[float, Meta(ge=1, le=20)]
    scale: Annotated[float, Meta(ge=1e-6, le=1e8)]
    """The value that stands for a perfect white."""
    separator: Annotated[str, Meta(max_length=8)] = ","
    width: Annotated[int, Meta(ge=1, le=20)] | None = None
    """The characters in each value, where no separator parts them."""
    decimals: Annotated[int, Meta(ge=0, le=9)] | None = None
    whole_bar: bool = False

    def __post_init__(self) -> None:
        steps = (self.last_nm - self.first_nm) / self.step_nm
        if abs(steps - round(steps)) > 1e-6:
            raise ValueError('"step_nm" must lead from "first_nm" exactly to "last_nm"')
        if set(self.separator) & set("0123456789.+-eE"):
            raise ValueError('"separator" could be part of a number; check it in the manual')
        if (self.width is None) == (not self.separator):
            raise ValueError('"width" and separator: "" go together; give both or neither')

    @property
    def wavelength_nm(self) -> Floats:
        steps = round((self.last_nm - self.first_nm) / self.step_nm)
        return np.linspace(self.first_nm, self.last_nm, steps + 1)


class Step(Struct, frozen=True, kw_only=True):
    """A command and its reply. Without `send`, a wait for what the instrument sends by itself."""

    send: Annotated[str, Meta(max_length=500)] | None = None
    reply: _Text | None = None
    """By default, a bare status."""
    silent: bool = False
    timeout_s: _Seconds | None = None
    rearm_s: _Seconds | None = None
    """After so long a wait, send the steps before it again, in case the instrument restarted."""


Steps = Annotated[tuple[Step | _Text, ...], Meta(min_length=1, max_length=100)]


class Calibration(Struct, frozen=True, kw_only=True):
    name: _Text
    instruction: _Text
    steps: Steps


class Description(Struct, frozen=True, kw_only=True):
    version: Annotated[int, Meta(ge=1)]
    model: _Text
    caution: _Text | None = None
    """Shown by `dotwatch probe`, and logged when the instrument is first connected."""
    pace: Pace = "inline"
    """`pulled` where a person starts each reading."""
    line: LineSettings = LineSettings()
    framing: Framing = Framing()
    status: Status | None = None
    spectrum: Spectrum
    identify: Step | _Text | None = None
    set_up: Annotated[tuple[Step | _Text, ...], Meta(max_length=100)] = ()
    measure: Steps
    calibration: Annotated[tuple[Calibration, ...], Meta(max_length=10)] = ()
    calibration_due: dict[_Text, _Text] = {}
    """Fields of the replies, each with the text by which it asks for a calibration."""
    examples: dict[_Text, _Text] = {}
    """What the simulator sends for each field."""
