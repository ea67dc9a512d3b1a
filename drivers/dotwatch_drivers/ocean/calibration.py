"""A head's dark and white, as they are kept between runs."""

from collections.abc import MutableMapping

import msgspec
import numpy as np
from msgspec import Struct

from dotwatch_drivers.errors import CalibrationError
from dotwatch_drivers.interface import Floats
from dotwatch_drivers.ocean.detector import Detector, Reflectometer

_KEY = "calibration"
_VERSION = 1


class Conditions(Struct, frozen=True):
    """A calibration holds only while all of these stay the same."""

    serial: str
    integration_us: int
    scans: int


class _Versioned(Struct, frozen=True, kw_only=True):
    version: int = _VERSION


class _Stored(_Versioned, frozen=True, kw_only=True):
    conditions: Conditions
    dark: list[float]
    white: list[float] | None = None
    """Counts above the dark of its time, so that it outlasts a new dark."""


class Calibration:
    """Whatever is missing or unfit raises a `CalibrationError` with the reason."""

    def __init__(
        self,
        memory: MutableMapping[str, bytes],
        conditions: Conditions,
        detector: Detector,
        tile: Floats,
    ) -> None:
        self._memory, self._conditions = memory, conditions
        self._detector, self._tile = detector, tile
        self._meter: tuple[bytes | None, Reflectometer] | None = None

    def dark(self) -> Floats:
        return np.array(self._recall().dark)

    def take_dark(self, dark: Floats) -> None:
        self._detector.check_dark(dark)
        try:
            white = self._recall().white
        except CalibrationError:
            white = None
        self._store(dark, white)

    def take_white(self, counts: Floats) -> None:
        dark = self.dark()
        self._detector.lit_pixels(dark, counts - dark)
        self._store(dark, (counts - dark).tolist())

    def reflectometer(self) -> Reflectometer:
        # A replay changes the memory behind the driver's back.
        kept = self._memory.get(_KEY)
        if self._meter is None or self._meter[0] != kept:
            stored = self._recall()
            if stored.white is None:
                raise _needed("has no white calibration")
            dark, white = np.array(stored.dark), np.array(stored.white)
            self._meter = kept, Reflectometer(self._detector, dark, white, self._tile)
        return self._meter[1]

    def _store(self, dark: Floats, white: list[float] | None) -> None:
        stored = _Stored(conditions=self._conditions, dark=dark.tolist(), white=white)
        self._memory[_KEY] = msgspec.json.encode(stored)

    def _recall(self) -> _Stored:
        kept = self._memory.get(_KEY)
        if kept is None:
            raise _needed("has not been calibrated")
        try:
            if msgspec.json.decode(kept, type=_Versioned).version > _VERSION:
                raise _needed("was calibrated by a newer dotwatch, in a form unknown to this one")
            stored = msgspec.json.decode(kept, type=_Stored)
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise _needed("has a damaged stored calibration") from error
        then, now = stored.conditions, self._conditions
        if then.serial != now.serial:
            raise _needed(f"is {now.serial}, but the calibration is that of {then.serial}")
        if then != now:
            raise _needed(
                f"was calibrated with integration_us {then.integration_us} and scans {then.scans}"
            )
        white = stored.dark if stored.white is None else stored.white
        if not len(stored.dark) == len(white) == len(self._detector.pixel_nm):
            raise _needed("has a damaged stored calibration")
        return stored


def _needed(reason: str) -> CalibrationError:
    return CalibrationError(f"the module {reason}; run dotwatch calibrate")
