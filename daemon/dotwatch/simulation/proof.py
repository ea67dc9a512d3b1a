"""How a bar prints when nothing is wrong: on aim, or as in a measurement file."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import spectra_to_lab, tone_distance
from dotwatch.core.columns import Channel, channel_of
from dotwatch.core.status import Status
from dotwatch.core.weights import weights_for
from dotwatch.errors import InputError
from dotwatch.job.aims import Aims
from dotwatch.job.chart import Chart
from dotwatch.job.layout import BarPatch, Layout
from dotwatch.job.presets import curve_tvi
from dotwatch.simulation import inks

_SHARES = np.linspace(0, 1, 41)


def spread_dot(log_solid: Floats, area: Floats, spread: Floats) -> Floats:
    """Noffke and Seymour's dot spread model, as a share of the paper's reflectance.

    It is not the model that the daemon's diagnosis fits, so the two do not flatter each other.
    """
    covered = area + spread
    return (1 - covered) + covered * np.exp(log_solid * (area / covered))


@dataclass(frozen=True)
class Dot:
    """One ink at one tone, in the terms of `spread_dot`."""

    area: float
    spread: float
    spread_per_point: float
    """The further spread that adds a point of TVI."""


class Proof:
    def __init__(self, aims: Aims, chart: Chart | None = None, status: Status = "E") -> None:
        self._aims = aims
        self._measured: dict[str, Floats] = {}
        self._chart = chart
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
        self.log_solid = cache(self._log_solid)
        self.dot = cache(self._dot)

    def spectra(self, layout: Layout) -> Floats:
        by_tones = {patch.tones: patch for patch in layout.patches}
        made = {tones: self._spectrum(patch) for tones, patch in by_tones.items()}
        return np.array([made[patch.tones] for patch in layout.patches])

    def _base(self, patch: BarPatch, own: Floats) -> Floats:
        if self._chart is None:
            return inks.bent_to(own, self._aims.colour(patch))
        if patch.name not in self._measured:
            raise InputError(f"{self._chart.measurements.source} has no patch {patch.name}")
        return self._measured[patch.name]

    def _log_solid(self, ink: str) -> Floats:
        solid = self._base(
            BarPatch.of([(ink, 100)]), inks.solid_spectrum(ink, inks.paper_spectrum())
        )
        return np.log(np.maximum(solid, 1e-4) / np.maximum(self.paper, 1e-4))

    def _spectrum(self, patch: BarPatch) -> Floats:
        if patch.name in self._measured:
            return self._measured[patch.name]
        spectrum = self.paper
        for ink, tone in patch.tones:
            spectrum = spectrum * self._layer(ink, tone)
        if len(patch.tones) < 2:
            return spectrum
        spectrum = np.maximum(spectrum, 0.015)
        aim = self._aims.colour(patch)
        if aim is None and patch.kind == "grey":
            # G7's grey: the paper's cast, fading as the cyan grows.
            _, a, b = spectra_to_lab(self._weights, self.paper) * (1 - patch.tones[0][1] / 100)
            aim = spectra_to_lab(self._weights, spectrum)[0], a, b
        return inks.bent_to(spectrum, aim, self.wavelength_nm)

    def _layer(self, ink: str, tone: float) -> Floats:
        """One ink's share of the paper's reflectance."""
        log_solid = self.log_solid(ink)
        if self._chart is None:
            dot = self.dot(ink, tone)
            return spread_dot(log_solid, np.array(dot.area), np.array(dot.spread))
        # Between the file's steps, each band's density is interpolated.
        layout = self._chart.layout
        steps = {0.0: log_solid * 0, 100.0: log_solid}
        for row in layout.rows("tint", ink):
            measured = self._measured[layout.patches[row].name]
            steps[100 * layout.tone[row]] = np.log(np.maximum(measured / self.paper, 1e-4))
        tones = sorted(steps)
        bands = np.array([steps[step] for step in tones]).T
        return np.exp([np.interp(tone, tones, band) for band in bands])

    def _dot(self, ink: str, tone: float) -> Dot:
        """Find the spread that meets the aim for TVI or SCTV, or else curve A."""
        area = tone / 100
        if tone == 100:
            return Dot(area, 0.0, 0.0)
        log_solid, spreads = self.log_solid(ink), _SHARES * (1 - area)
        trials = self.paper * spread_dot(log_solid, np.array(area), spreads[:, None])
        spectra = np.vstack([self.paper, self.paper * np.exp(log_solid), trials])
        tone_values = self._tone_values(ink, spectra)

        sctv, tvi = (self._aims.figure(ink, metric, tone) for metric in ("sctv", "tvi"))
        if sctv is not None:
            labs = spectra_to_lab(self._weights, spectra)
            from_paper = tone_distance(labs, labs[0])
            spread = np.interp(sctv, 100 * from_paper[2:] / from_paper[1], spreads)
        else:
            aim = tone + (curve_tvi("A", tone) if tvi is None else tvi)
            spread = np.interp(aim, tone_values, spreads)
        slope = np.interp(spread, spreads, np.gradient(tone_values, spreads))
        return Dot(area, float(spread), 1 / max(float(slope), 10.0))

    def _tone_values(self, ink: str, spectra: Floats) -> Floats:
        """Murray-Davies, for spectra that follow a paper's and a solid's."""
        if (channel := channel_of(ink)) == Channel.NARROW:
            fit = self._weights.fit
            values = spectra[:, fit][:, self.log_solid(ink)[fit].argmin()]
        else:
            values = spectra @ self._weights.status[channel]
        return np.asarray(100 * (values[0] - values[2:]) / (values[0] - values[1]))
