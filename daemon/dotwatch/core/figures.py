"""Every per-patch figure for a set of spectra, from one call of the compiled kernel."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dotwatch.core import columns
from dotwatch.core.bands import Floats, plain
from dotwatch.core.compiled import compiled_kernel
from dotwatch.core.equations import BEERS_LAW_U
from dotwatch.core.weights import Weights


class _Figure:
    """One row of the kernel's table as an attribute, or several rows with the patches first."""

    def __init__(self, row: int, count: int | None = None) -> None:
        self._rows = row if count is None else slice(row, row + count)

    def __get__(self, figures: "Figures", _owner: type) -> Floats:
        return np.asarray(figures.table[self._rows].T)


@dataclass(frozen=True, eq=False)
class Figures:
    """Arrays with an entry for each patch, in published units. NaN stands for null."""

    table: Floats
    fault: NDArray[np.intp]
    """Each patch's `columns.Fault`."""

    lab = _Figure(columns.LAB, 3)
    status_density = _Figure(columns.STATUS_DENSITY, 4)
    density = _Figure(columns.DENSITY)
    tvi = _Figure(columns.TVI)
    sctv = _Figure(columns.SCTV)
    colorimetric_tvi = _Figure(columns.COLORIMETRIC_TVI)
    hardness = _Figure(columns.HARDNESS)
    hardness_spectral = _Figure(columns.HARDNESS_SPECTRAL)
    inverse_n = _Figure(columns.INVERSE_N)
    dot_area_increase = _Figure(columns.DOT_AREA_INCREASE)
    area = _Figure(columns.AREA)
    area_inverse_n = _Figure(columns.AREA_INVERSE_N)
    solid_chroma = _Figure(columns.SOLID_CHROMA)
    contrast = _Figure(columns.CONTRAST)
    model_delta_e = _Figure(columns.MODEL_DELTA_E, len(columns.MODELS))

    @property
    def n(self) -> Floats:
        """Yule-Nielsen's n, for display. Calculate with `inverse_n`."""
        u = self.inverse_n
        return 1 / np.where(abs(u) < BEERS_LAW_U, np.nan, u)

    def first(self, count: int) -> "Figures":
        """Return the figures of the first patches only."""
        return Figures(self.table[:, :count], self.fault[:count])


def compute_figures(
    weights: Weights,
    spectra: ArrayLike,
    tone: ArrayLike,
    channel: ArrayLike,
    paper_row: ArrayLike,
    solid_row: ArrayLike,
    *,
    all_models: bool = True,
) -> Figures:
    """Measure a bar or a chart.

    `spectra` has a row for each patch, on the weights' bands. The other arguments have an entry
    for each patch: its `tone` from 0 to 1, where only one strictly in between makes it a
    single-ink tint; its `columns.Channel`; and the rows that hold its paper and its ink's solid,
    or -1 for none. A spot ink's solid names itself as its solid.

    Without `all_models`, only Lab, the densities, TVI, SCTV, hardness and n are computed.
    """
    table, fault = compiled_kernel()(
        plain(spectra),
        weights.packed,
        weights.fit.start,
        plain(tone),
        plain(channel, np.intp),
        plain(paper_row, np.intp),
        plain(solid_row, np.intp),
        all_models,
    )
    return Figures(table, fault)
