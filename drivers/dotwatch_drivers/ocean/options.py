"""The settings that every head has."""

from typing import Annotated, Literal

import numpy as np
from msgspec import Meta, Struct

from dotwatch_drivers.interface import Floats

_Reflectance = Annotated[float, Meta(ge=0.05, le=1.1)]
_Wavelength = Annotated[float, Meta(ge=300, le=900)]


class HeadOptions(Struct, frozen=True, kw_only=True):
    trigger: Literal["host", "external"] = "host"
    """Whether dotwatch starts each reading, or a rising edge on the trigger input does."""
    baud: int | None = None
    """Move the instrument to this rate. By default it stays at the rate where it is found."""
    integration_us: int = 20_000
    scans: Annotated[int, Meta(ge=1, le=500)] = 1
    """How many scans the instrument averages for a reading."""
    white_tile: _Reflectance | dict[_Wavelength, _Reflectance] = 1.0
    """The tile's reflectance: one figure, or its certificate by wavelength in nm."""
    lamp_settle_s: Annotated[float, Meta(ge=0, le=60)] = 2.0
    """The white is taken once the lamp has been steady for at least so long."""
    trigger_check_s: Annotated[float, Meta(gt=0, le=86_400)] = 30.0
    """After so long without an edge, check that the instrument is still alive."""

    def __post_init__(self) -> None:
        tile = self.white_tile
        if isinstance(tile, dict) and not (tile and min(tile) <= 400 and max(tile) >= 700):
            raise ValueError('"white_tile" must cover 400 to 700 nm; add the missing wavelengths')

    def tile_at(self, wavelength_nm: Floats) -> Floats:
        if not isinstance(self.white_tile, dict):
            return np.full(len(wavelength_nm), float(self.white_tile))
        certificate = np.array(sorted(self.white_tile.items()))
        return np.asarray(np.interp(wavelength_nm, *certificate.T))
