"""How the bar printed before: the OK sheet, and the job's earlier bars."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.job.layout import Layout
from dotwatch.live.alarms.finding import Subject
from dotwatch.live.alarms.limits import signals
from dotwatch.live.alarms.limits.signals import Average
from dotwatch.live.alarms.why.recent import Stretch
from dotwatch.measure.bar.result import BarResult

_MOST_EARLIER_BARS = 100
"""The earlier bars are the job's first steady ones, so that a slow drift cannot become the norm."""


@dataclass(frozen=True, eq=False)
class OkSheet:
    time: datetime
    table: Floats
    stretch: Stretch | None
    """None for a sheet from a release that kept no spectra."""


class Gathering:
    """The mean of some bars' spectra, as they come."""

    def __init__(self, start: Stretch | None = None) -> None:
        self.bars = 0
        self._stretch: Stretch | None = None
        self._wavelength_nm: Floats = np.empty(0)
        self._average = Average((0, 0))
        if start:
            self._begin(start.wavelength_nm, start.spectra.shape)
            self._average.add(start.spectra)
            self._average.count *= start.bars
            self.bars = start.bars

    def add(self, result: BarResult) -> None:
        wavelength_nm, spectra = result.readings.wavelength_nm, result.spectra[: len(result.layout)]
        if not np.array_equal(wavelength_nm, self._wavelength_nm):
            self._begin(wavelength_nm, spectra.shape)
        self._average.add(np.where(np.isnan(result.figures.lab[:, :1]), np.nan, spectra))
        self._stretch = None
        self.bars += 1

    def stretch(self) -> Stretch:
        if self._stretch is None:
            self._stretch = Stretch(
                self._wavelength_nm, self._average.known(self.bars / 2), self.bars
            )
        return self._stretch

    def _begin(self, wavelength_nm: Floats, shape: tuple[int, ...]) -> None:
        self._wavelength_nm, self._average, self.bars = wavelength_nm, Average(shape), 0


class Capture:
    """An OK sheet in the making."""

    def __init__(self, layout: Layout, bars: int) -> None:
        self.bars = bars
        self._figures, self._spectra = Average((signals.COUNT, len(layout))), Gathering()

    def add(self, result: BarResult, time: datetime) -> OkSheet | None:
        """Take a bar, unless most of it is invalid. Return the sheet once it is complete."""
        table = signals.read(result)
        if np.isfinite(table[signals.L]).mean() < 0.5:
            return None
        self._figures.add(table)
        self._spectra.add(result)
        if self._spectra.bars < self.bars:
            return None
        return OkSheet(time, self._figures.known(self.bars / 2), self._spectra.stretch())


class EarlierBars:
    """The job's first bars in which nothing changed.

    They may have a standing fault, so that a run which is never quite on aim still has a baseline
    for what goes wrong next. Once that fault is put right, they are gathered afresh.
    """

    def __init__(
        self,
        least_bars: int,
        start: Stretch | None = None,
        faults: frozenset[Subject] = frozenset(),
    ) -> None:
        self.gathering, self.faults = Gathering(start), faults
        self.least_bars = least_bars

    @property
    def stretch(self) -> Stretch | None:
        return self.gathering.stretch() if self.gathering.bars >= self.least_bars else None

    def follow(self, faults: frozenset[Subject]) -> bool:
        """Take the alarms that stand now. Return whether more bars like this one are wanted."""
        if faults != self.faults and (
            self.gathering.bars < self.least_bars or not self.faults <= faults
        ):
            self.gathering, self.faults = Gathering(), faults
        return faults == self.faults and self.gathering.bars < _MOST_EARLIER_BARS
