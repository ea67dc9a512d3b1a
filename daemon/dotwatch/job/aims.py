"""What each figure should be, from a preset, a characterisation file or the job itself."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import tone_distance
from dotwatch.core.columns import PROCESS_INKS
from dotwatch.core.status import Status
from dotwatch.errors import InputError
from dotwatch.files.measurements import Measurements
from dotwatch.job.chart import Chart
from dotwatch.job.layout import BarPatch
from dotwatch.job.presets import Preset, curve_tvi
from dotwatch.job.spec import AimSettings
from dotwatch.job.tolerances import Print
from dotwatch_input.values import Lab

Curve = Callable[[float], float | None]
"""A figure's aim by nominal tone in percent, or None where it has none."""

WIDEST_GAP = 25.0
"""An aim is interpolated only between stated tones that lie this close together."""

_FROM_SPECTRA = ("tvi", "hardness", "inverse_n", "area", "area_inverse_n")


@dataclass(frozen=True, eq=False)
class Aims:
    source: str
    colours: Mapping[str, Lab] = field(default_factory=dict)
    """By patch name."""
    curves: Mapping[tuple[str, str], Curve] = field(default_factory=dict)
    """By ink and figure."""
    reference: Chart | None = None
    """The characterisation file, if the aims come from one."""
    condition: str | None = None
    """M0 to M3, where the preset or the file states it."""

    def figure(self, ink: str, metric: str, tone: float) -> float | None:
        """Return the aim of `density` (at 100), `tvi` or `sctv`, `hardness` or `inverse_n`.

        An ink has an aim for TVI or for SCTV, never both. A spectral reference also gives
        `area` and `area_inverse_n`.
        """
        curve = self.curves.get((ink, metric))
        return None if curve is None else curve(tone)

    def colour(self, patch: BarPatch) -> Lab | None:
        return self.colours.get(patch.name)

    def print_of(self, ink: str, tone: float) -> Print | None:
        tvi, density = self.figure(ink, "tvi", tone), self.figure(ink, "density", 100)
        if tvi is None or density is None or (paper := self.colours.get("paper")) is None:
            return None
        return Print.on_paper(tvi, density, paper[0])


def preset_aims(name: str, preset: Preset, inks: Sequence[str] = PROCESS_INKS) -> Aims:
    """A TVI curve holds for the process inks, and linear SCTV for spot inks too."""
    curves: dict[tuple[str, str], Curve] = {}
    if preset.tvi_curve:
        curves = {(ink, "tvi"): partial(curve_tvi, preset.tvi_curve) for ink in PROCESS_INKS}
    if preset.linear_sctv:
        curves = {(ink, "sctv"): float for ink in inks}
    return Aims(name, preset.colours, curves, condition=preset.condition)


def file_aims(measurements: Measurements, status: Status = "E") -> Aims:
    """Spectra give aims for every figure, Lab gives colours and SCTV, and densities give TVI."""
    source = measurements.source
    if measurements.contradictions:
        raise InputError(f"{source} gives no aims: {measurements.contradictions[0]}")
    if measurements.lab is None and measurements.density is None and measurements.tones is not None:
        raise InputError(f"{source} is a chart, with neither spectra nor Lab, so it gives no aims")
    chart = Chart.of(measurements)
    lab, layout = chart.measurements.lab, chart.layout
    if chart.paper_row() < 0:
        raise InputError(f"{source} has no paper patch, with every tone at 0")

    curves: dict[tuple[str, str], Curve] = {}
    for ink, by_metric in _figures_by_ink(chart, status):
        for metric, values in by_metric.items():
            rows = layout.rows("solid" if metric == "density" else "tint", ink)
            points = {layout.patches[row].tones[0][1]: float(values[row]) for row in rows}
            curves[ink, metric] = _through(points)
    colours = {}
    if lab is not None and not measurements.paper_relative:
        colours = {
            patch.name: (colour[0], colour[1], colour[2])
            for patch, colour in zip(layout.patches, lab.tolist(), strict=True)
            if math.isfinite(sum(colour))
        }
    return Aims(source, colours, curves, chart, measurements.condition)


def _figures_by_ink(chart: Chart, status: Status) -> Iterator[tuple[str, dict[str, Floats]]]:
    """Yield each ink that has a solid, with the figures that can be its aims."""
    file, paper = chart.measurements, chart.paper_row()
    inks = {ink: solid for ink in chart.layout.inks if (solid := chart.solid_row(ink)) >= 0}
    if file.lab is None:
        density, tvi = chart.by_density()
        # Yellow's density differs by a quarter between Status T and E, and TVI hardly at all.
        absolute = file.density is not None and (abs(file.density[paper]) > 0).any()
        for ink in inks:
            alike = absolute and file.density_status == status and ink in PROCESS_INKS
            yield ink, {"tvi": tvi} | ({"density": density} if alike else {})
        return
    figures = None if file.reflectance is None else chart.figures(status)
    metrics = _FROM_SPECTRA if file.paper_relative else ("density", *_FROM_SPECTRA)
    from_paper = tone_distance(file.lab, file.lab[paper])
    for ink, solid in inks.items():
        if not from_paper[solid] > 0:
            continue
        if figures is None:
            yield ink, {"sctv": 100 * from_paper / from_paper[solid]}
        else:
            yield ink, {metric: getattr(figures, metric) for metric in metrics}


def with_own_aims(base: Aims, settings: AimSettings) -> Aims:
    """Lay the job's explicit values over a preset's or a file's."""
    colours, curves = dict(base.colours), dict(base.curves)
    if settings.paper:
        colours["paper"] = settings.paper
    for ink, own in settings.inks.items():
        if own.lab:
            colours[BarPatch.of([(ink, 100)]).name] = own.lab
        for metric, other in (("tvi", "sctv"), ("sctv", "tvi")):
            if getattr(own, metric) is not None:
                curves.pop((ink, other), None)
        stated = {
            "density": own.density,
            "tvi": own.tvi,
            "sctv": own.sctv,
            "hardness": own.hardness,
            "inverse_n": own.inverse_n if own.n is None else _inverted(own.n),
        }
        for metric, value in stated.items():
            if value is not None:
                curves[ink, metric] = _curve(value, curves.get((ink, metric)))
    source = (
        f"{base.source}, with the job's own values" if settings.base else "the job's own values"
    )
    return Aims(source, colours, curves, base.reference, base.condition)


def _inverted(n: float | dict[float, float]) -> float | dict[float, float]:
    return {tone: 1 / value for tone, value in n.items()} if isinstance(n, dict) else 1 / n


def _curve(value: str | float | dict[float, float], otherwise: Curve | None) -> Curve:
    if isinstance(value, dict):
        return _through(value, otherwise)
    if isinstance(value, str):
        return float if value == "linear" else partial(curve_tvi, value)
    return lambda _tone: value


def _through(points: Mapping[float, float], otherwise: Curve | None = None) -> Curve:
    tones = sorted(tone for tone, value in points.items() if math.isfinite(value))

    def curve(tone: float) -> float | None:
        above = bisect_left(tones, tone)
        if above < len(tones) and tones[above] == tone:
            return points[tone]
        if 0 < above < len(tones) and tones[above] - tones[above - 1] <= WIDEST_GAP:
            low, high = tones[above - 1], tones[above]
            return points[low] + (points[high] - points[low]) * (tone - low) / (high - low)
        return otherwise(tone) if otherwise else None

    return curve
