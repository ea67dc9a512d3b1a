"""The demonstration's job, and the faults that befall it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dotwatch.core.columns import PROCESS_INKS
from dotwatch.errors import InputError
from dotwatch.files import read_measurements
from dotwatch.job.chart import Chart
from dotwatch.simulation.faults import PressFault

_ZONES = 8
_BAR = f"Demo bar, {_ZONES} zones"
_BAR_INTERVAL_S = 0.4
_BARS_A_ROUND = 400

# The ink by its place on the bar, the kind, the size, the zones and the bars.
_FAULTS: tuple[tuple[int | None, str, float, range | None, range], ...] = (
    (0, "area", 8, range(3, 6), range(12, 45)),
    (None, "dust", 2, None, range(75, 125)),
    (1, "softness", 9, range(5, 9), range(160, 210)),
    (None, "unprinted", 0, None, range(245, 249)),
    (2, "ink_film", -22, range(1, 3), range(310, 360)),
)


@dataclass(frozen=True)
class _EveryRound:
    bars: range

    def __contains__(self, bar: object) -> bool:
        return isinstance(bar, int) and bar % _BARS_A_ROUND in self.bars


def scripted_faults(inks: Sequence[str]) -> list[PressFault]:
    return [
        PressFault(
            None if place is None else inks[place % len(inks)], kind, size, zones, _EveryRound(bars)
        )
        for place, kind, size, zones, bars in _FAULTS
    ]


def demo_settings(measurements: Path | None) -> dict[str, Any]:
    """With a file, the press prints that file and the job aims at it."""
    inks: Sequence[str] = PROCESS_INKS
    aims, extras = "pc1", ["C50+M40+Y40", "M100+Y100", "C100+Y100", "C100+M100"]
    if measurements is not None:
        chart = Chart.of(read_measurements(measurements))
        inks = [ink for ink in chart.layout.inks if chart.solid_row(ink) >= 0]
        if not inks or chart.paper_row() < 0 or chart.measurements.reflectance is None:
            raise InputError(f"{measurements} needs the spectra of the paper and of a solid")
        aims, extras = str(measurements.absolute()), []
    patches = ["paper", *(f"{ink} {tone}" for ink in inks for tone in (100, 75, 50, 25))]
    return {
        "press": "demo",
        "state_dir": "state",
        "instruments": [
            {"id": "top", "driver": "dtp41", "port": "top.tty", "poll_interval_s": _BAR_INTERVAL_S}
        ],
        "publish": {"status_interval_s": 1},
        "library": {"bars": {_BAR: [{"zones": _ZONES, "patches": patches}, *extras]}},
        "job": {
            "name": "Demo 4711",
            "aims": aims,
            "spot_inks": [ink for ink in inks if ink not in PROCESS_INKS],
            "bar": _BAR,
        },
    }
