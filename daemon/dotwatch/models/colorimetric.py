"""Tone values that need no spectra."""

import numpy as np
from numpy.typing import ArrayLike

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import tone_distance


def colorimetric_area(paper_xyz: ArrayLike, solid_xyz: ArrayLike, tint_xyz: ArrayLike) -> Floats:
    """Return Huntsman's dot area (his equation 9). `murray_davies` on XYZ is the way back.

    Each tint is read in whichever of X, Y and Z is smallest as a share of the paper's.
    """
    tint, solid = np.broadcast_arrays(
        np.divide(tint_xyz, paper_xyz), np.divide(solid_xyz, paper_xyz)
    )
    white = tint.argmin(axis=-1)[..., None]
    tint, solid = (np.take_along_axis(xyz, white, axis=-1)[..., 0] for xyz in (tint, solid))
    return _percent_of(1 - tint, 1 - solid)


def sctv(paper_lab: ArrayLike, solid_lab: ArrayLike, tint_lab: ArrayLike) -> Floats:
    """Return the spot colour tone value, modelled on ISO 20654."""
    tint, solid = (tone_distance(lab, paper_lab) for lab in (tint_lab, solid_lab))
    return _percent_of(tint, solid)


def _percent_of(part: Floats, whole: Floats) -> Floats:
    return np.asarray(100 * part / np.where(whole == 0, np.nan, whole))
