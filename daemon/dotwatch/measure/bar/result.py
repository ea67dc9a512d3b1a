"""A bar before and after the core has measured it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dotwatch.core.bands import Floats
from dotwatch.core.figures import Figures
from dotwatch.core.weights import Weights
from dotwatch.job.layout import Layout
from dotwatch.measure.bar.pressroom import Series

UNPRINTED = "unprinted"


@dataclass(frozen=True, eq=False)
class Readings:
    """One spectrum for each patch of a layout, in the layout's order, at 10 nm."""

    wavelength_nm: Floats
    reflectance: Floats
    invalid: Mapping[int, str] = field(default_factory=dict)
    """The patches whose readings must not be used, each with its reason."""
    realigned: str | None = None
    sheet: int | None = None
    unprinted: bool = False
    """Whether the sheet is blank, as in a blanket wash."""


@dataclass(frozen=True, eq=False)
class BarResult:
    """A measured bar. A figure that cannot be trusted is NaN."""

    layout: Layout
    readings: Readings
    weights: Weights
    figures: Figures
    invalid: Mapping[int, str]
    """The patches with no figures, or no tone figures, each with its reason."""
    spectra: Floats
    """The readings, with invalid ones as NaN, then any remembered papers and solids."""
    paper_row: NDArray[np.intp]
    """For each patch, the row of `spectra` that holds its paper, or -1."""
    solid_row: NDArray[np.intp]
    """For each solid and tint, the row of `spectra` that holds its solid, or -1."""
    pressroom: Mapping[str, Series]
