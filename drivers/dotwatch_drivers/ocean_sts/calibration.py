"""An STS's dark and white, as they are kept between runs."""

from collections.abc import MutableMapping
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from dotwatch_drivers.errors import CalibrationError
from dotwatch_drivers.ocean_sts.codec import PIXELS

_KEY = "calibration"
_VERSION = 1
_Counts = Annotated[list[float], Meta(min_length=PIXELS, max_length=PIXELS)]


class Conditions(Struct, frozen=True):
    """A calibration holds only while all of these stay the same."""

    serial: str
    integration_us: int
    scans: int


class _Versioned(Struct, frozen=True, kw_only=True):
    version: int = _VERSION


class Calibration(_Versioned, frozen=True, kw_only=True):
    conditions: Conditions
    dark: _Counts
    white: _Counts | None = None
    """Counts above the dark of its time, so that it outlasts a new dark."""


def store(memory: MutableMapping[str, bytes], calibration: Calibration) -> None:
    memory[_KEY] = msgspec.json.encode(calibration)


def recall(memory: MutableMapping[str, bytes], now: Conditions) -> Calibration:
    """Return the stored calibration, or raise `CalibrationError` with the reason why not."""
    stored = memory.get(_KEY)
    if stored is None:
        raise needed("has not been calibrated")
    try:
        if msgspec.json.decode(stored, type=_Versioned).version > _VERSION:
            raise needed("was calibrated by a newer dotwatch, in a form that this one cannot read")
        calibration = msgspec.json.decode(stored, type=Calibration)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise needed("has a damaged stored calibration") from error
    then = calibration.conditions
    if then.serial != now.serial:
        raise needed(f"is number {now.serial}, but the calibration is that of {then.serial}")
    if then != now:
        raise needed(
            f"was calibrated with integration_us {then.integration_us} and scans {then.scans}"
        )
    return calibration


def needed(reason: str) -> CalibrationError:
    return CalibrationError(f"the STS {reason}; run dotwatch calibrate")
