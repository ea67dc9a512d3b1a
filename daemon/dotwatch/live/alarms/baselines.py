"""How the bar printed when all was well: the OK sheet, a spectral reference, or earlier bars."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.job.aims import Aims
from dotwatch.job.layout import Layout
from dotwatch.live.alarms import signals
from dotwatch.live.alarms.signals import Average
from dotwatch.measure.bar.references import Flags, Rows

_LEAST_EARLIER_BARS = 8
_MOST_EARLIER_BARS = 100
"""The earlier bars are the job's first good ones, so that a slow drift cannot become the norm."""

_FROM_REFERENCE = {
    "density": (signals.DENSITY, signals.POOLED_DENSITY),
    "tvi": (signals.TVI, signals.POOLED_TVI),
    "inverse_n": (signals.INVERSE_N,),
    "area": (signals.AREA,),
    "area_inverse_n": (signals.AREA_INVERSE_N,),
}


@dataclass(frozen=True, eq=False)
class Baseline:
    source: Literal["ok_sheet", "reference", "earlier_bars"]
    table: Floats


class Baselines:
    def __init__(self, layout: Layout, aims: Aims) -> None:
        self.ok_sheet: Floats | None = None
        self.earlier = Average(len(layout))
        self.bars_to_capture = 0
        self._capture = Average(len(layout))
        self._captured = 0
        self._reference = _reference_table(layout, aims)

    def best(self, solids: Rows, *, trust_ok_sheet: bool = True) -> Baseline | None:
        """Return the first baseline that knows any of these solids."""
        ok_sheet = self.ok_sheet if trust_ok_sheet else None
        for baseline in (
            None if ok_sheet is None else Baseline("ok_sheet", ok_sheet),
            None if self._reference is None else Baseline("reference", self._reference),
            Baseline("earlier_bars", self.earlier.known(_LEAST_EARLIER_BARS)),
        ):
            if baseline and np.isfinite(baseline.table[signals.DENSITY, solids]).any():
                return baseline
        return None

    @property
    def still_learning(self) -> Flags:
        return np.asarray(self.earlier.count[signals.L] < _MOST_EARLIER_BARS)

    def start_capture(self, bars: int) -> None:
        self.bars_to_capture, self._captured = bars, 0
        self._capture = Average(self.earlier.mean.shape[1])

    def capture(self, table: Floats) -> bool:
        """Add a bar to the OK sheet, unless most of it is invalid. Return whether that ends it."""
        if np.isfinite(table[signals.L]).mean() < 0.5:
            return False
        self._capture.add(table)
        self._captured += 1
        if self._captured < self.bars_to_capture:
            return False
        self.ok_sheet = self._capture.known(self._captured / 2)
        self.bars_to_capture = 0
        return True


def _reference_table(layout: Layout, aims: Aims) -> Floats | None:
    if aims.reference is None or aims.reference.measurements.reflectance is None:
        return None
    table = np.full((signals.COUNT, len(layout)), np.nan)
    for name, patch in {patch.name: patch for patch in layout.patches if patch.ink}.items():
        (ink, tone), rows = patch.tones[0], layout.named(name)
        if colour := aims.colour(patch):
            table[signals.LAB, rows] = np.array(colour)[:, None]
        for metric, places in _FROM_REFERENCE.items():
            if (aim := aims.figure(ink, metric, tone)) is not None:
                table[np.array(places)[:, None], rows] = aim
    return table
