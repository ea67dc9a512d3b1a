"""The last few bars' spectra, and how many of them show the press as it is now."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import delta_e
from dotwatch.measure.bar.result import BarResult

_MOST_BARS = 12
_A_CHANGE = 4.0
"""The ΔE in any patch that parts an earlier bar from the latest."""


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some bars up to the latest, averaged."""

    wavelength_nm: Floats
    spectra: Floats
    """NaN for a patch that has no good reading in them."""
    bars: int


class RecentBars:
    def __init__(self) -> None:
        self._bars: deque[BarResult] = deque(maxlen=_MOST_BARS)

    @property
    def latest(self) -> BarResult | None:
        return self._bars[-1] if self._bars else None

    def add(self, result: BarResult) -> None:
        if self._bars and self._bars[-1].weights is not result.weights:
            self.forget()
        self._bars.append(result)

    def forget(self) -> None:
        self._bars.clear()

    def steady_bars(self, most: int = _MOST_BARS) -> int:
        """Count back from the latest bar to the last change."""
        labs = np.array([bar.figures.lab for bar in list(self._bars)[-most:]])[::-1]
        changed = (delta_e(labs, labs[0]) > _A_CHANGE).any(axis=1)
        return int(changed.argmax()) or len(labs)

    def last(self, bars: int) -> Stretch:
        results = list(self._bars)[-bars:]
        count = len(results[0].layout)
        spectra = np.array([result.spectra[:count] for result in results])
        good = np.isfinite([result.figures.lab[:, :1] for result in results])
        mean = np.where(good, spectra, 0).sum(axis=0) / good.sum(axis=0)
        return Stretch(results[-1].readings.wavelength_nm, mean, len(results))
