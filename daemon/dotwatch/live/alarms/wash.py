"""Notice a blanket wash or a splice: unprinted sheets, and then every ink coming back."""

from collections import deque

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.measure.bar.result import BarResult
from dotwatch.settings.alarms import AlarmSettings

_RISE_BARS = 5
_LEAST_RISE = 0.01
"""The ink is back once it has risen by less than this share over so many bars."""


class Wash:
    def __init__(self, settings: AlarmSettings, *, under_way: bool = False) -> None:
        self._settings, self.under_way = settings, under_way
        self.unprinted_bars = 0
        """In a row, up to the latest."""
        self._recovery_bars = 0
        self._inking: deque[float] = deque(maxlen=_RISE_BARS + 1)

    @property
    def goes_on_too_long(self) -> bool:
        return self.unprinted_bars >= self._settings.unprinted_bars

    def observe(self, result: BarResult) -> None:
        if result.readings.unprinted:
            self.under_way = True
            self.unprinted_bars += 1
            self._inking.clear()
            return
        self.unprinted_bars = 0
        if not self.under_way:
            self._recovery_bars = max(self._recovery_bars - 1, 0)
            return
        # The allowance is earned back only by judged bars, or washes could hide a fault for ever.
        self._recovery_bars += 1
        self._inking.append(_inking(result.readings.reflectance))
        rise = self._inking[-1] / self._inking[0] - 1 if len(self._inking) > _RISE_BARS else np.inf
        if rise <= _LEAST_RISE:
            self.under_way, self._recovery_bars = False, 0
        elif self._recovery_bars > self._settings.recovery_bars:
            self.under_way, self._recovery_bars = False, 2 * self._settings.recovery_bars


def _inking(spectra: Floats) -> float:
    """The bar's mean absorbance, over that of its lightest patch."""
    absorbance = -np.log(np.maximum(spectra, 1e-3)).mean(axis=1)
    absorbance = absorbance[np.isfinite(absorbance)]
    return float(absorbance.mean() - absorbance.min()) + 1e-9 if absorbance.size else np.nan
