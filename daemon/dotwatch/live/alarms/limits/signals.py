"""The figures that the alarms follow, as one table with a column for each patch, smoothed."""

import numpy as np

from dotwatch.core import columns
from dotwatch.core.bands import Floats, Rows, plain
from dotwatch.core.stages import stage
from dotwatch.measure.bar.result import BarResult

# The table's rows, whose order is part of the saved state.
L, A, B, DENSITY, TVI, SCTV, HARDNESS, INVERSE_N, NO_INK = range(9)
# Figures of several inks add up those inks' wander, so they are smoothed for longer.
SLOW_TVI, SLOW_A, SLOW_B, GREY, TRAPPING = range(9, 14)
COUNT = 14

LAB = slice(L, B + 1)
OF_METRIC = {
    "density": DENSITY,
    "tvi": TVI,
    "sctv": SCTV,
    "hardness": HARDNESS,
    "inverse_n": INVERSE_N,
    "trapping": TRAPPING,
}

_SLOWER = 3
_SPOT = columns.Channel.NARROW.value
_LEAST_PROCESS_CONTRAST = 0.3
"""An empty duct leaves a stain, of up to 0.15 in density. A spot ink may be that pale by design."""

_FROM_CORE = {
    L: columns.LAB,
    A: columns.LAB + 1,
    B: columns.LAB + 2,
    DENSITY: columns.DENSITY,
    TVI: columns.TVI,
    SCTV: columns.SCTV,
    HARDNESS: columns.HARDNESS,
    INVERSE_N: columns.INVERSE_N,
    NO_INK: columns.CONTRAST,
    SLOW_TVI: columns.TVI,
    SLOW_A: columns.LAB + 1,
    SLOW_B: columns.LAB + 2,
}
_CORE_ROWS = np.array([_FROM_CORE.get(signal, 0) for signal in range(COUNT)])


def read(result: BarResult) -> Floats:
    """Return one bar's table. NO_INK is 1 for a solid that looks like the paper, and else 0."""
    table = result.figures.table.take(_CORE_ROWS, axis=0)
    _mark_no_ink(table[NO_INK], result.layout.channel)
    table[GREY:] = np.nan
    for signal, figure in ((GREY, "grey_balance"), (TRAPPING, "trapping")):
        series = result.pressroom[figure]
        table[signal].put(series.rows, series.values)
    return table


@stage("(f8[::1], intp[::1])")
def _mark_no_ink(contrast: Floats, channel: Rows) -> None:
    for row in range(len(contrast)):
        least = columns.LEAST_CONTRAST if channel[row] == _SPOT else _LEAST_PROCESS_CONTRAST
        if not np.isnan(contrast[row]):
            contrast[row] = contrast[row] <= least


class Average:
    """A mean of each entry's valid readings, which turns exponential after `memory` of them."""

    def __init__(self, shape: tuple[int, ...], memory: float = np.inf) -> None:
        self.mean = np.zeros(shape)
        """0 where there has been no reading."""
        self.count = np.zeros(shape)
        self._memory = np.full(shape, memory)

    def add(self, values: Floats) -> None:
        _add(self.mean, self.count, self._memory, plain(values))

    def known(self, least_count: float = 0) -> Floats:
        """Return the means, with NaN for those of no readings or too few."""
        return np.where((self.count > 0) & (self.count >= least_count), self.mean, np.nan)


class Smoother(Average):
    def __init__(self, patches: int, smoothing: float) -> None:
        super().__init__((COUNT, patches), 1 / smoothing)
        self._memory[NO_INK] = 1
        if smoothing < 1:
            self._memory[SLOW_TVI:] *= _SLOWER

    def restart(self) -> None:
        """Let the next reading replace each mean."""
        np.minimum(self.count, 1e-9, out=self.count)


@stage("(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1])")
def _add(mean: Floats, count: Floats, memory: Floats, values: Floats) -> None:
    for row in range(mean.shape[0]):
        for column in range(mean.shape[1]):
            at = row, column
            if np.isfinite(values[at]):
                count[at] = min(count[at] + 1, memory[at])
                mean[at] += (values[at] - mean[at]) / max(count[at], 1)
