"""Notice a blanket wash or a splice: unprinted or faint sheets, and then every ink coming back."""

from collections import deque

import numpy as np

from dotwatch.core.bands import Floats, known_mean
from dotwatch.job.layout import Layout
from dotwatch.measure.bar.result import BarResult
from dotwatch.settings.alarms import AlarmSettings

_RISE_BARS = 5
_LEAST_RISE = 0.01
"""An ink is back once it has risen by less than this share over so many bars."""
_FALL_BARS = 3
_FAINT = 0.5
"""A head that reads only some sheets may miss the blank ones, and see every ink fall below this."""
_LIGHTER = 1.1


class Wash:
    def __init__(self, layout: Layout, settings: AlarmSettings, *, under_way: bool = False) -> None:
        self._settings, self.under_way = settings, under_way
        solids = (layout.rows("solid", ink) for ink in layout.inks)
        self._inks = [rows for rows in solids if rows.size] or [np.arange(len(layout))]
        self.unprinted_bars = 0
        """In a row, up to the latest."""
        self._recovery_bars = 0
        self._before: deque[tuple[Floats, float]] = deque(maxlen=_FALL_BARS)
        """Spectra, and their sum."""
        self._since: deque[Floats] = deque(maxlen=_RISE_BARS + 1)

    @property
    def goes_on_too_long(self) -> bool:
        return self.unprinted_bars >= self._settings.unprinted_bars

    def observe(self, result: BarResult) -> None:
        spectra, unprinted = result.readings.reflectance, result.readings.unprinted
        self.unprinted_bars = self.unprinted_bars + 1 if unprinted else 0
        light = spectra.sum()
        if unprinted or (not self.under_way and self._has_faded(spectra, light)):
            self.under_way = True
            self._before.clear()
            self._since.clear()
        if not self.under_way:
            self._before.append((spectra, light))
            self._recovery_bars = max(self._recovery_bars - 1, 0)
        elif not unprinted:
            self._recover(spectra)

    def _recover(self, spectra: Floats) -> None:
        # The allowance is earned back only by judged bars, or washes could hide a fault for ever.
        self._recovery_bars += 1
        self._since.append(now := self._inking(spectra))
        # An ink that has not come back at all is missing, and no reason to wait.
        rise = now - self._since[0] - _LEAST_RISE * np.maximum(now, 1)
        if len(self._since) > _RISE_BARS and np.fmax.reduce(rise) <= 0:
            self.under_way, self._recovery_bars = False, 0
        elif self._recovery_bars > self._settings.recovery_bars:
            self.under_way, self._recovery_bars = False, 2 * self._settings.recovery_bars

    def _has_faded(self, spectra: Floats, light: float) -> bool:
        if len(self._inks) < 2 or not self._before:
            return False
        before, light_before = self._before[0]
        if light < _LIGHTER * light_before:
            return False
        left = self._inking(spectra) / self._inking(before)
        return bool((left < _FAINT).all())

    def _inking(self, spectra: Floats) -> Floats:
        """Each ink's mean absorbance, over that of the lightest patch. NaN if it was not read."""
        absorbance = -np.log(np.maximum(spectra, 1e-3)).mean(axis=1)
        absorbance -= np.fmin.reduce(absorbance)
        return np.array([known_mean(absorbance[rows]) for rows in self._inks])
