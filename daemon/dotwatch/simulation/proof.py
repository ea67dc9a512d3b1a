"""How a bar prints when nothing is wrong: on aim, or as in a measurement file."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import bent_to, spectra_to_lab, tone_distance
from dotwatch.core.columns import Channel, channel_of
from dotwatch.core.status import Status
from dotwatch.core.weights import weights_for
from dotwatch.errors import InputError
from dotwatch.job.aims import Aims
from dotwatch.job.chart import Chart
from dotwatch.job.layout import BarPatch, Layout
from dotwatch.job.presets import curve_tvi
from dotwatch.simulation import inks
from dotwatch.simulation.halftone import Dot, log_passed

_COATED_AREA = 0.52
_PAPERS = np.array([0.05, 0.4, 0.7, 1.0, 1.4, 1.9, 2.5])
"""Blur and scatter as multiples of coated offset's, from a digital press's to newsprint's."""


def _grown(dot: Dot, by: float) -> Dot:
    """The edge moves by the same distance at every tone, so the change goes by its length."""
    area = dot.area + by * np.sqrt(4 * dot.area * (1 - dot.area))
    return replace(dot, area=float(np.clip(area, 0.001, 0.999)))


# By fault: the amounts that are tried to find one of a given size, and what an amount does.
_UPSETS: dict[str, tuple[list[float], Callable[[Dot, float], Dot]]] = {
    "area": ([-0.5, -0.3, -0.15, -0.05, 0, 0.05, 0.15, 0.3, 0.5], _grown),
    "softness": (
        [0, 0.35, 0.7, 1, 1.4, 2, 2.8, 4, 8],
        lambda dot, by: replace(
            dot, blur_um=dot.blur_um * by, scatter_um=dot.scatter_um * min(by, 1)
        ),
    ),
    "slur": ([0, 15, 25, 35, 50, 70, 100, 143], lambda dot, by: replace(dot, slur_um=by)),
    "doubling": ([0, 0.05, 0.1, 0.2, 0.35, 0.6, 1], lambda dot, by: replace(dot, double=by)),
}


class Proof:
    def __init__(self, aims: Aims, chart: Chart | None = None, status: Status = "E") -> None:
        self._aims, self._chart = aims, chart
        self._measured: Mapping[str, Floats] = {}
        self.wavelength_nm = inks.WAVELENGTH_NM
        if chart is not None:
            file = chart.measurements
            if file.wavelength_nm is None or file.reflectance is None:
                raise InputError(f"{file.source} has no spectra for the simulated press to print")
            self.wavelength_nm = file.wavelength_nm
            names = (patch.name for patch in chart.layout.patches)
            self._measured = dict(zip(names, file.reflectance, strict=True))
        self._weights = weights_for(self.wavelength_nm, status)
        self.paper = self._base(BarPatch(()), inks.paper_spectrum())
        self.solid, self.dot = cache(self._solid), cache(self._dot)
        self._gains = cache(self._gains_of)
        solids = [
            self.solid(ink) for ink in (chart.layout.inks if chart else "K") if self._has(ink)
        ]
        self.surface = max(min((float(solid.min()) for solid in solids), default=0.02), 0) / 2
        """The share of light that comes back from the surface, and so meets no ink."""

    def absorbance(self, ink: str) -> Floats:
        """Of the solid, on the light's way in and out."""
        solid, paper = (
            np.maximum(each - self.surface, 1e-3) for each in (self.solid(ink), self.paper)
        )
        return np.asarray(np.log(paper / solid))

    def spectra(self, layout: Layout) -> Floats:
        made = {name: self._spectrum(p) for name, p in {p.name: p for p in layout.patches}.items()}
        return np.array([made[patch.name] for patch in layout.patches])

    def upset(self, ink: str, dot: Dot, kind: str, size: float) -> Dot:
        """Return a dot with a fault that adds about `size` points to the ink's TVI at 50 %."""
        amounts, apply = _UPSETS[kind]
        return apply(dot, float(np.interp(size, self._gains(ink, kind), amounts)))

    def _gains_of(self, ink: str, kind: str) -> Floats:
        (amounts, apply), dot = _UPSETS[kind], self.dot(ink, 50)
        tones = self._tones(ink, "tvi", [dot, *(apply(dot, amount) for amount in amounts)])
        return np.asarray(np.maximum.accumulate(tones[1:] - tones[0]))

    def _has(self, ink: str) -> bool:
        return self._chart is None or self._chart.solid_row(ink) >= 0

    def _base(self, patch: BarPatch, own: Floats) -> Floats:
        if self._chart is None:
            return self._bent(own, self._aims.colour(patch))
        if patch.name not in self._measured:
            raise InputError(f"{self._chart.measurements.source} has no patch {patch.name}")
        return self._measured[patch.name]

    def _bent(self, spectrum: Floats, aim: tuple[float, float, float] | None) -> Floats:
        return spectrum if aim is None else bent_to(self._weights, spectrum, aim)

    def _solid(self, ink: str) -> Floats:
        own = inks.solid_spectrum(ink, inks.paper_spectrum())
        return self._base(BarPatch.of([(ink, 100)]), own)

    def _spectrum(self, patch: BarPatch) -> Floats:
        if patch.name in self._measured:
            return self._measured[patch.name]
        layers = [
            log_passed(replace(self.dot(ink, tone), lines=patch.lines), self.absorbance(ink))
            for ink, tone in patch.tones
        ]
        spectrum = self._printed(np.sum(layers, axis=0))
        if len(patch.tones) < 2:
            return spectrum
        aim = self._aims.colour(patch)
        if aim is None and patch.kind == "grey":
            # G7's grey: the paper's cast, fading as the cyan grows.
            _, a, b = spectra_to_lab(self._weights, self.paper) * (1 - patch.tones[0][1] / 100)
            aim = spectra_to_lab(self._weights, spectrum)[0], a, b
        return self._bent(spectrum, aim)

    def _printed(self, log_share: Floats) -> Floats:
        return np.asarray(self.surface + (self.paper - self.surface) * np.exp(log_share))

    def _dot(self, ink: str, tone: float) -> Dot:
        """More gain at 50 % than coated offset's is put down to the paper, and the rest to area."""
        if tone == 100:
            return Dot(1.0)
        metric, wanted = self._wanted(ink, tone)
        if tone == 50:
            coated = Dot(_COATED_AREA)
            papers = [
                replace(coated, blur_um=coated.blur_um * by, scatter_um=coated.scatter_um * by)
                for by in _PAPERS
            ]
            by = float(np.interp(wanted, self._tones(ink, metric, papers), _PAPERS))
            dot = Dot(coated.area, coated.blur_um * by, coated.scatter_um * by)
        else:
            dot = replace(self.dot(ink, 50), area=tone / 100)
        for _ in range(3):
            now, more = self._tones(ink, metric, [dot, replace(dot, area=dot.area + 0.0009)])
            step = np.clip(0.0009 * (wanted - now) / max(more - now, 0.01), -0.2, 0.2)
            dot = replace(dot, area=float(np.clip(dot.area + step, 0.001, 0.999)))
        return dot

    def _wanted(self, ink: str, tone: float) -> tuple[str, float]:
        """The tone value of the file's ramp, or else of the aim, or else of curve A."""
        if self._chart is not None and (tints := self._chart.layout.rows("tint", ink)).size:
            patches = sorted(
                (self._chart.layout.patches[row] for row in tints), key=lambda p: p.tones
            )
            values = self._tone_values(ink, np.array([self._measured[p.name] for p in patches]))
            tones = [patch.tones[0][1] for patch in patches]
            return "tvi", float(np.interp(tone, [0, *tones, 100], [0, *values, 100]))
        sctv, tvi = (self._aims.figure(ink, metric, tone) for metric in ("sctv", "tvi"))
        if sctv is not None:
            return "sctv", sctv
        return "tvi", tone + (curve_tvi("A", tone) if tvi is None else tvi)

    def _tones(self, ink: str, metric: str, dots: list[Dot]) -> Floats:
        tints = self._printed(np.array([log_passed(dot, self.absorbance(ink)) for dot in dots]))
        if metric == "tvi":
            return self._tone_values(ink, tints)
        labs = spectra_to_lab(self._weights, np.vstack([self.paper, self.solid(ink), tints]))
        from_paper = tone_distance(labs, labs[0])
        return np.asarray(100 * from_paper[2:] / from_paper[1])

    def _tone_values(self, ink: str, tints: Floats) -> Floats:
        """Murray-Davies."""
        spectra = np.vstack([self.paper, self.solid(ink), tints])
        if (channel := channel_of(ink)) == Channel.NARROW:
            in_range = spectra[:, self._weights.fit]
            values = in_range[:, self.absorbance(ink)[self._weights.fit].argmax()]
        else:
            values = spectra @ self._weights.status[channel]
        return np.asarray(100 * (values[0] - values[2:]) / (values[0] - values[1]))
