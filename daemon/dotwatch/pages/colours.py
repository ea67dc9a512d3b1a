"""The colours that stand for inks on a page."""

import zlib
from collections.abc import Sequence

import numpy as np

from dotwatch.core.colorimetry import lab_to_xyz

TEXT = "#1f2933"
FAINT = "#7b8794"
GRID = "#e4e7eb"
WITHIN_TOLERANCE = "#d9eddf"
OUT_OF_TOLERANCE = "#b42318"

# Darker than the inks themselves, so that a thin line shows on white.
_PROCESS = {"C": "#0092cf", "M": "#d6207e", "Y": "#cfa400", "K": "#2b2b2b"}
_SPARE = ("#e8710a", "#2e8b57", "#6f4bb2", "#8c564b", "#17807e", "#5b6b8c")
_LIGHTEST_LINE = 68.0

# From X/Xn, Y/Yn and Z/Zn under D50 to linear sRGB, with Bradford's adaptation.
_TO_SRGB = np.array(
    [[3.0217, -1.6169, -0.4049], [-0.9438, 1.9161, 0.0276], [0.0694, -0.2290, 1.1596]]
)


def swatch(lab: Sequence[float]) -> str:
    """Return the sRGB colour of a CIELAB one, clipped to the screen's gamut."""
    linear = np.clip(_TO_SRGB @ lab_to_xyz(lab), 0, 1)
    encoded = np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)
    return "#" + bytes(np.rint(255 * encoded).astype(np.uint8)).hex()


def ink_colour(ink: str, solid_lab: Sequence[float] | None = None) -> str:
    """Return the colour of an ink's lines. A spot ink takes its solid's, where that is known."""
    if ink in _PROCESS:
        return _PROCESS[ink]
    if solid_lab is not None:
        return swatch((min(solid_lab[0], _LIGHTEST_LINE), *solid_lab[1:]))
    return _SPARE[zlib.crc32(ink.encode(errors="replace")) % len(_SPARE)]
