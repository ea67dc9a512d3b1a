"""What each cause would do to the spectra of a baseline's patches.

    R = lamp·(r + (P·stock - r)·ΠL) + veil

P is the paper and r the surface's reflection. Each ink has a layer L, which is a Yule-Nielsen
halftone of its film over whatever it has left in the open. Only ratios to the baseline are used,
so what the model misses about a real patch cancels.
"""

import numpy as np

from dotwatch.core.bands import Flags, Floats, Rows
from dotwatch.job.layout import BarPatch, Layout

COATED_U = 0.54
"""What the joint fit finds in FOGRA51's tints."""

_FLOOR = 1e-3
_SHAPES = 9
"""A colour is a sum of so many cosines across the wavenumbers, each weaker than the one before."""
_TRIED_U = np.array([COATED_U, 0.1, 0.2, 0.3, 0.4, 0.65, 0.8, 1.0])[:, None, None]
_COLOURFUL = 1.5
"""The range of absorbance across the bands, without which a tint says nothing of its u."""


class Terms:
    """The columns of an array of amounts, which has a row for each zone."""

    def __init__(self, inks: int) -> None:
        self.mix = np.arange(inks * inks).reshape(inks, inks)
        """How much more of the second ink's absorption the first one's film has."""
        self.film = self.mix.diagonal()
        of_ink = inks * inks + np.arange(4 * inks).reshape(4, inks)
        self.toning, self.area, self.softness, self.saturation = of_ink
        """The last is the share of a film's change that its darkest band fails to show, as a real
        ink departs from Beer's law."""
        self.of_sheet = inks * (inks + 4) + np.arange(3 * _SHAPES).reshape(3, _SHAPES)
        self.veil, self.lamp, self.stock = self.of_sheet
        """Each has an even part, and then those of its colour."""
        self.surface = int(self.stock[-1]) + 1
        """Light that a change of stock seems to add, because r is only an estimate."""
        self.hidden = self.surface + 1 + np.arange(2)
        """The share of a stock's change that ink hides. Ink that absorbs a band stops the light
        that would go to and fro in the paper, and any ink stops what would excite a brightener."""
        self.count = self.surface + 3
        self.least, self.most = np.full(self.count, -3.0), np.full(self.count, 3.0)
        self.least[self.mix], self.most[self.mix] = -0.1, 0.4
        self.least[self.film], self.most[self.film] = -1.2, 4.0
        self.least[self.toning], self.most[self.toning] = -0.05, 0.6
        self.least[self.veil] = -0.1


class PressModel:
    def __init__(self, layout: Layout, wavelength_nm: Floats, baseline: Floats) -> None:
        """`baseline` has a spectrum for each patch, or NaN."""
        known: Flags = np.isfinite(baseline.sum(axis=1))

        def mean(rows: Rows) -> Floats:
            return np.asarray(baseline[rows[known[rows]]].mean(axis=0))

        self.inks = tuple(ink for ink in layout.inks if known[layout.rows("solid", ink)].any())
        """Those with a solid. Patches with any other are not `covered`."""
        self.terms = Terms(len(self.inks))
        self.zones, self.zone = np.unique(layout.zone, return_inverse=True)
        self.covered = known & [all(ink in self.inks for ink, _ in p.tones) for p in layout.patches]
        solids = np.array([mean(layout.rows("solid", ink)) for ink in self.inks])
        solids = solids.reshape(len(self.inks), len(wavelength_nm))
        in_range = (wavelength_nm >= 400) & (wavelength_nm <= 700)
        self.surface = max(float(solids[:, in_range].min(initial=0.1)), 0) / 2
        if known[layout.rows("paper")].any():
            self.paper = mean(layout.rows("paper"))
        else:
            self.paper = np.full(len(wavelength_nm), baseline[known].max(initial=0.5))
        self.absorbance = self._absorbance(solids)
        darkest = self.absorbance[:, in_range].max(axis=1, keepdims=True, initial=_FLOOR)
        self._saturating = self.absorbance * (self.absorbance / darkest).clip(0, 1)

        layers = [
            (row, self.inks.index(ink), tone / 100)
            for row, patch in enumerate(layout.patches)
            for ink, tone in patch.tones
            if ink in self.inks
        ]
        table = np.array(sorted(layers, key=lambda layer: layer[2] == 1)).reshape(-1, 3)
        self._row, self._ink = table[:, :2].T.astype(np.intp)
        self._tints = slice(int((table[:, 2] < 1).sum()))
        gain, u = self._dots(layout, baseline, in_range)[:, self._ink[self._tints]]
        self._logit, self._u = _logit(table[self._tints, 2]) + gain, u
        order = np.arange(_SHAPES)[:, None]
        phase = np.interp(1 / wavelength_nm, (1 / 700, 1 / 400), (0, np.pi))
        self._shapes = np.cos(order * phase) / np.maximum(order, 1)
        self._visible_shapes = self._shapes[:, in_range]
        inked = np.nan_to_num(1 - baseline / np.maximum(self.paper, _FLOOR)).clip(0, 1)
        most = inked[:, in_range].max(axis=1, keepdims=True)
        self._covers = np.stack(np.broadcast_arrays(inked, most), axis=1)

        self._scale: Floats | float = 1.0
        plain = self.spectra(self.nothing())
        self._scale = np.where(known[:, None], np.maximum(baseline, _FLOOR) / plain, 1)

    def nothing(self) -> Floats:
        return np.zeros((len(self.zones), self.terms.count))

    def spectra(self, amounts: Floats) -> Floats:
        return self._print(amounts[self.zone])[0]

    def of_sheet(self, amounts: Floats) -> Floats:
        """The veil, and the logs of the lamp and the stock, each by zone and visible band."""
        return np.asarray(amounts[:, self.terms.of_sheet].swapaxes(0, 1) @ self._visible_shapes)

    def slopes(self, amounts: Floats, filters: Floats) -> tuple[Floats, Floats]:
        """Return what some filters read of each patch, and its slope by patch, term and filter."""
        terms, row, ink, tints = self.terms, self._row, self._ink, self._tints
        own = amounts[self.zone]
        spectra, by_layer, by_lamp, by_stock, by_hidden, by_film, by_area, by_softness = (
            self._print(own)
        )
        slopes = np.zeros((len(own), terms.count, len(filters)))
        through_inks = (self.absorbance[:, None] * filters).reshape(-1, filters.shape[1]).T
        shape = len(self.inks), len(filters)
        in_dots = ((by_layer[row] * by_film) @ through_inks).reshape(len(row), *shape)
        slopes[row[:, None], terms.mix[ink]] = -in_dots
        slopes[:, terms.toning] = -(by_layer @ through_inks).reshape(len(own), *shape)
        slopes[row, terms.toning[ink]] += in_dots[np.arange(len(row)), ink]
        unshown = (by_layer[row] * by_film * self._saturating[ink]) @ filters.T
        for term, other in ((terms.film, terms.saturation), (terms.saturation, terms.film)):
            slopes[row, term[ink]] += unshown * own[row, other[ink], None]
        for term, by_term in ((terms.area, by_area), (terms.softness, by_softness)):
            slopes[row[tints], term[ink[tints]]] = (by_layer[row[tints]] * by_term) @ filters.T
        slopes[:, terms.veil], slopes[:, terms.surface] = self._shapes @ filters.T, 1
        through_shapes = (self._shapes[:, None] * filters).reshape(-1, filters.shape[1]).T
        for term, by_term in ((terms.lamp, by_lamp), (terms.stock, by_stock)):
            slopes[:, term] = (by_term @ through_shapes).reshape(len(own), -1, len(filters))
        slopes[:, terms.hidden] = by_hidden[:, None] * self._covers @ filters.T
        return spectra @ filters.T, slopes

    def _print(self, own: Floats) -> tuple[Floats, ...]:
        """Return the spectra for each patch's own amounts, and the parts of their slopes."""
        terms, row, ink, tints = self.terms, self._row, self._ink, self._tints
        toning = own[:, terms.toning]
        mix = own[row[:, None], terms.mix[ink]]
        mix[np.arange(len(row)), ink] += 1 - toning[row, ink]
        unshown = own[row, terms.film[ink]] * own[row, terms.saturation[ink]]
        film = mix @ self.absorbance - unshown[:, None] * self._saturating[ink]

        area = 1 / (1 + np.exp(-self._logit - 4 * own[row[tints], terms.area[ink[tints]]]))[:, None]
        u = self._u - own[row[tints], terms.softness[ink[tints]]]
        u = np.where(abs(u) < 0.01, 0.01, u)[:, None]
        in_dot = np.exp(-u * film[tints])
        mean = 1 - area + area * in_dot
        log_layers, by_film = -film, np.ones_like(film)
        log_layers[tints], by_film[tints] = np.log(mean) / u, area * in_dot / mean
        by_area = 4 * area * (1 - area) * (in_dot - 1) / (u * mean)
        by_softness = (log_layers[tints] + by_film[tints] * film[tints]) / u

        stacked = np.zeros((len(self.inks), len(own), film.shape[1]))
        stacked[ink, row] = log_layers
        passed = np.exp(stacked.sum(axis=0) - toning @ self.absorbance)
        veil, lamp, stock = (own[:, term] @ self._shapes for term in terms.of_sheet)
        shown = 1 - (own[:, None, terms.hidden] @ self._covers)[:, 0]
        paper, scale = self.paper * np.exp(stock * shown), self._scale * np.exp(lamp)
        body = scale * np.maximum(paper - self.surface, _FLOOR) * passed
        lit = body + scale * self.surface
        spectra = np.maximum(lit + own[:, [terms.surface]] + veil, _FLOOR / 2)
        by_paper = scale * paper * passed
        return (
            spectra,
            body,
            lit,
            by_paper * shown,
            -by_paper * stock,
            by_film,
            by_area,
            by_softness,
        )

    def _absorbance(self, spectra: Floats) -> Floats:
        paper = np.maximum(self.paper - self.surface, _FLOOR)
        return np.asarray(np.log(paper / np.maximum(spectra - self.surface, _FLOOR)))

    def _dots(self, layout: Layout, baseline: Floats, in_range: Flags) -> Floats:
        """Each ink's gain in area, as a logit, and its u, from the tint nearest to 50 %."""
        found = np.array([[0.0], [COATED_U]]).repeat(len(self.inks), axis=1)
        for number, ink in enumerate(self.inks):
            rows = layout.rows("tint", ink)
            if not (rows := rows[self.covered[rows]]).size:
                continue
            patch: BarPatch = layout.patches[rows[abs(layout.tone[rows] - 0.5).argmin()]]
            tint = self._absorbance(baseline[np.intersect1d(rows, layout.named(patch.name))])
            solid = self.absorbance[number, in_range]
            tried = _TRIED_U if np.ptp(solid) > _COLOURFUL else _TRIED_U[:1]
            dark, darkest = (1 - np.exp(-tried * x) for x in (tint.mean(axis=0)[in_range], solid))
            area = (dark * darkest).sum(axis=2) / ((darkest * darkest).sum(axis=2) + 1e-9)
            best = (((dark - area[..., None] * darkest) / tried) ** 2).sum(axis=(1, 2)).argmin()
            gain = _logit(area[best, 0].clip(0.01, 0.99)) - _logit(patch.tones[0][1] / 100)
            found[:, number] = gain, tried[best, 0, 0]
        return found


def _logit(share: Floats | float) -> Floats:
    return np.asarray(np.log(share / (1 - share)))
