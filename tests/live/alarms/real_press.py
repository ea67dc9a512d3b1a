"""A press made from a real chart's spectra, which shares no code with `dotwatch.simulation`."""

from functools import cache

import numpy as np

from dotwatch.files import read_measurements
from dotwatch.job.chart import Chart
from dotwatch_drivers import Scan
from tests.support.needs import data_file

_AREAS = np.linspace(0, 1, 201)[:, None]


@cache
def _chart(name):
    chart = Chart.of(read_measurements(data_file(name)))
    names = [patch.name for patch in chart.layout.patches]
    spectra = chart.measurements.reflectance
    return chart.measurements.wavelength_nm, dict(zip(names, spectra, strict=True))


def _halftone(film, area, u):
    return (1 - area + area * film**u) ** (1 / u)


class RealPress:
    """Each measured patch, moved as Yule-Nielsen and Beer's law say.

    `area`, `u` and `film` are changes by ink and zone, counted from 0. `dirt` is a share of
    `dirty_ink` in each. `stock` multiplies every spectrum.
    """

    def __init__(self, job, name, seed=0, noise=1.0):
        self.layout, self._noise = job.layouts["top"], noise
        self.wavelength_nm, real = _chart(name)
        self._real = real
        self._random, self.stock = np.random.default_rng(seed), 1.0
        self.area, self.u, self.film, self.dirt = np.zeros((4, 4, self.layout.zone.max()))
        self.dirty_ink = 1
        self._wander = np.zeros((2, *self.area.shape))
        self._films = np.array([real[f"{ink}100"] / real["paper"] for ink in "CMYK"]).clip(1e-3, 1)
        self._areas = np.zeros((len(self.layout), 4, 1))
        for row, patch in enumerate(self.layout.patches):
            for ink, tone in patch.tones:
                tints = real["paper"] * _halftone(self._films["CMYK".index(ink)], _AREAS, 0.5)
                best = ((tints - real[f"{ink}{tone:g}"]) ** 2).sum(axis=1).argmin()
                self._areas[row, "CMYK".index(ink)] = _AREAS[best]
        plain = _halftone(self._films, self._areas, 0.5).prod(axis=1)
        pairs = zip(self.layout.patches, plain * real["paper"], strict=True)
        self._bases = np.array([real.get(patch.name, model) for patch, model in pairs]) / plain

    def change_to(self, name, zones):
        """From now on, some zones read as another measurement of the same chart does."""
        ratio = [
            _chart(name)[1][p.name] / self._real[p.name].clip(1e-4) for p in self.layout.patches
        ]
        self._bases = self._bases * np.where(np.isin(self.layout.zone, zones)[:, None], ratio, 1)

    def next_bar(self):
        normal = self._random.standard_normal
        self._wander = 0.8 * self._wander + 0.6 * self._noise * normal(self._wander.shape)
        changes = (self.area + 0.008 * self._wander[0], self.film + 0.014 * self._wander[1])
        area, film, u, dirt = (
            change.T[self.layout.zone - 1, :, None] for change in (*changes, self.u, self.dirt)
        )
        areas = (self._areas + 4 * self._areas * (1 - self._areas) * area).clip(0, 1)
        films = self._films ** (1 + film) * self._films[self.dirty_ink] ** dirt
        spectra = self.stock * self._bases * _halftone(films, areas, 0.5 + u).prod(axis=1)
        spectra *= 1 + 0.005 * self._noise * normal((len(spectra), 1))
        spectra += 0.0003 * self._noise * normal(spectra.shape)
        return Scan(self.wavelength_nm, spectra.clip(0))
