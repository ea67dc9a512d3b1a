"""How far a bar lies from the model's, in units of what may be noise."""

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import LIGHTNESSES_TO_LAB
from dotwatch.core.weights import weights_for
from dotwatch.measure.causes.baseline import Baseline
from dotwatch.measure.causes.evidence import Normals

_BANDS_A_FILTER = 3
_TELLING = slice(2, -2)
"""420 to 680 nm. Below that, a brightener absorbs and each ink hides it in its own way."""
_DARKEST = 5e-4

# Standard deviations. The first two are of one reading, and the rest in the log of reflectance.
_READING_NOISE, _GAIN_NOISE = 0.0007, 0.006
_LEAST_ERROR = 0.003
_ERROR_OF_AN_AIMED_TINT = 0.025
_MODEL_ERROR = {"paper": 0.04, "solid": 0.04, "tint": 0.1, "grey": 0.15, "overprint": 0.15}
"""As a share of a patch's change. The larger a fault, the less exactly is it foreseen."""


class Misfit:
    """The press's own baseline is compared in nine narrow filters. Aims are compared in X, Y and Z
    alone, since another press's pigments differ in the rest.
    """

    def __init__(self, baseline: Baseline, bar: Floats, bars: int) -> None:
        layout, self._model = baseline.layout, baseline.model
        weights = weights_for(baseline.wavelength_nm)
        self._filters, self._axes = weights.xyz, LIGHTNESSES_TO_LAB
        if baseline.is_own:
            bands = np.eye(bar.shape[1])[weights.fit][_TELLING]
            self._filters = bands.reshape(-1, _BANDS_A_FILTER, bar.shape[1]).mean(axis=1)
            self._axes = np.eye(len(self._filters))
        fit = [not patch.lines for patch in layout.patches]
        self.used = self._model.covered & fit & np.isfinite(bar).all(axis=1)
        self._read, before = self._logs(bar), self._logs(baseline.spectra)
        self._change = change = self._read - before
        papers = layout.rows("paper")
        self.paper_change = float(abs(change[papers]).mean(axis=1).max(initial=0))
        self.roughness = 1.0
        """By how much the misfit exceeds the noise that was expected, if it does."""

        averaging = np.sqrt(1 / bars + 1 / baseline.bars)
        light = np.exp(np.minimum(self._read, before))
        self.noise_of_lightness: Floats = (
            (averaging * np.cbrt(light) / 3) ** 2 * ((_READING_NOISE / light) ** 2 + _GAIN_NOISE**2)
        ).mean(axis=1)
        """A variance for each patch."""
        kinds = [patch.kind for patch in layout.patches]
        share = np.array([_MODEL_ERROR[kind] for kind in kinds])[:, None]
        # Like patches that change alike share the model's error, so they are one witness, not many.
        _, name = np.unique([patch.name for patch in layout.patches], return_inverse=True)
        size = (change**2).mean(axis=1)
        alike = np.minimum(np.bincount(name, size)[name] / (size + 1e-12), np.bincount(name)[name])
        variance = (
            _LEAST_ERROR**2
            + (averaging * _READING_NOISE / light) ** 2
            + share**2 * alike[:, None] * (change**2 + size[:, None]) / 2
        )
        if not baseline.is_own:
            variance[np.isin(kinds, ("tint", "grey"))] += _ERROR_OF_AN_AIMED_TINT**2
        self._weight = self.used[:, None] / np.sqrt(variance)
        # Two errors run through all of a patch's filters, so those directions count for less.
        self._discounts: list[tuple[Floats, Floats]] = []
        gain = np.full(change.shape, averaging * _GAIN_NOISE)
        gain[np.equal(kinds, "grey") & (baseline.source == "aims")] = 1  # they give only its cast
        for error in (gain, 1.5 * share * change):
            direction = self._whitened(error[:, None])[:, 0]
            length = np.maximum(np.linalg.norm(direction, axis=1, keepdims=True), 1e-9)
            discount = 1 - 1 / np.hypot(1, length)
            self._discounts.append((direction / length, direction / length * discount))

        # A zone's patches go in blocks of one size, so that one product serves all zones.
        zone, size = self._model.zone, -(-len(bar) // len(self._model.zones))
        order, counts = np.argsort(zone, kind="stable"), np.bincount(zone)
        blocks = -(-counts // size)
        self._first_blocks = np.cumsum(blocks) - blocks
        self._places = np.empty(len(bar), np.intp)
        shift = size * self._first_blocks - (np.cumsum(counts) - counts)
        self._places[order] = np.arange(len(bar)) + shift[zone[order]]
        self._blocks = int(blocks.sum()), size

    def normals(self, amounts: Floats) -> Normals:
        read, slopes = self._model.slopes(amounts, self._filters)
        slopes /= read[:, None]
        left = self._read - np.log(read)
        squares = float((self._whitened(left[:, None]) ** 2).sum()) if amounts.any() else 0.0
        self.roughness = max(squares / max(self.used.sum() * len(self._filters), 1), 1.0)
        wanted = left + (amounts[self._model.zone, None] @ slopes)[:, 0]
        rows = self._whitened(np.concatenate([slopes, wanted[:, None]], axis=1))
        (blocks, size), columns = self._blocks, rows.shape[1]
        stacked = np.zeros((blocks * size, rows.shape[2], columns))
        stacked[self._places] = rows.swapaxes(1, 2)
        stacked = stacked.reshape(blocks, -1, columns)
        sums = stacked.swapaxes(1, 2) @ stacked
        if blocks > len(self._first_blocks):
            sums = np.add.reduceat(sums, self._first_blocks)
        return Normals(sums[:, :-1, :-1], sums[:, :-1, -1], float(sums[:, -1, -1].sum()))

    def unexplained(self, fitted: Floats) -> Floats:
        """For each patch, the share of its change that a fit leaves. NaN if it had no part."""
        left, change = (
            np.linalg.norm(each * np.exp(self._read / 3), axis=1)  # as the eye would weigh them
            for each in (self._read - self._logs(fitted), self._change)
        )
        return np.where(self.used, left / change, np.nan)

    def lightness(self, spectra: Floats) -> Floats:
        """The cube root of each filter's reading, and for X, Y and Z along CIELAB's axes.

        It stops at the baseline's darkest solid, since the floor under that is only an estimate.
        """
        light = np.maximum(np.exp(self._logs(spectra)), 2 * self._model.surface)
        return np.asarray(np.cbrt(light) @ self._axes)

    def _logs(self, spectra: Floats) -> Floats:
        return np.where(
            self.used[:, None], np.log(np.maximum(spectra @ self._filters.T, _DARKEST)), 0
        )

    def _whitened(self, rows: Floats) -> Floats:
        rows = rows * self._weight[:, None]
        for direction, discount in self._discounts:
            rows -= (rows @ direction[..., None]) * discount[:, None]
        return np.asarray(rows)
