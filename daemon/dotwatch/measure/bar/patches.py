"""Turn a bar's arrays into the patches of a message."""

from collections.abc import Mapping
from itertools import repeat
from typing import Any

import numpy as np
from msgspec import UNSET

from dotwatch.core import columns
from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import delta_e, delta_e_2000, delta_h
from dotwatch.core.figures import Figures
from dotwatch.job.aims import Aims
from dotwatch.job.layout import Layout
from dotwatch.measure.bar.pressroom import Series
from dotwatch.messages.bar import ModelErrors, Patch, PressroomFigure, PressroomFigures
from dotwatch.rounding import rounded_list

# In the order of Patch's fields, with the decimals that are published.
_FIGURES = {
    "density": 4,
    "tvi": 3,
    "sctv": 3,
    "colorimetric_tvi": 3,
    "hardness": 4,
    "hardness_spectral": 4,
    "inverse_n": 4,
    "n": 4,
    "dot_area_increase": 3,
    "area": 3,
    "area_inverse_n": 4,
}
_DECIMALS = np.array(list(_FIGURES.values()))[:, None]
_COLOUR_DECIMALS = 3
_SPECTRUM_DECIMALS = 5


class PatchWriter:
    """Works a column at a time, so that no Python code runs for an ordinary patch."""

    def __init__(self, layout: Layout, aims: Aims | None = None) -> None:
        patches = layout.patches
        self._fixed: list[Any] = [layout.index] + [
            [getattr(patch, name) for patch in patches]
            for name in ("name", "kind", "ink", "tone", "zone")
        ]
        self._is_tint = np.array([patch.kind == "tint" for patch in patches])
        colours = [aims.colour(patch) if aims else None for patch in patches]
        self._aimed = np.flatnonzero([colour is not None for colour in colours])
        self._aim_lab = np.array([colour for colour in colours if colour]).reshape(-1, 3)

    def patches(
        self, figures: Figures, invalid: Mapping[int, str], spectra: Floats | None = None
    ) -> list[Patch]:
        count = len(figures.fault)
        labs: list[Any] = list(zip(*rounded_list(figures.lab.T, _COLOUR_DECIMALS), strict=True))
        errors: list[ModelErrors | None] = [None] * count
        judged = np.flatnonzero(self._is_tint & ~np.isnan(figures.model_delta_e[:, 0]))
        of_judged = map(
            ModelErrors, *rounded_list(figures.model_delta_e[judged].T, _COLOUR_DECIMALS)
        )
        for row, model_errors in zip(judged.tolist(), of_judged, strict=True):
            errors[row] = model_errors
        reasons: list[str | None] = [None] * count
        for row, reason in invalid.items():
            reasons[row] = reason
            if labs[row][0] is None:
                labs[row] = None
        return list(
            map(
                Patch,
                *self._fixed,
                labs,
                *rounded_list(np.array([getattr(figures, name) for name in _FIGURES]), _DECIMALS),
                errors,
                *rounded_list(self._aim_differences(figures.lab), _COLOUR_DECIMALS),
                reasons,
                _null_reasons(figures, judged),
                repeat(UNSET) if spectra is None else rounded_list(spectra, _SPECTRUM_DECIMALS),
            )
        )

    def pressroom(self, series: Mapping[str, Series]) -> PressroomFigures:
        indexes, names, zones = self._fixed[0], self._fixed[1], self._fixed[5]
        listed = {}
        for figure, found in series.items():
            rows = found.rows.tolist()
            numbers = (
                rounded_list(np.array([found.values, found.aims]), _COLOUR_DECIMALS)
                if rows
                else ([], [])
            )
            places = (map(column.__getitem__, rows) for column in (indexes, names, zones))
            listed[figure] = list(map(PressroomFigure, *places, *numbers))
        return PressroomFigures(**listed)

    def _aim_differences(self, lab: Floats) -> Floats:
        differences = np.full((3, len(lab)), np.nan)
        if self._aimed.size:
            pair = lab[self._aimed], self._aim_lab
            differences[:, self._aimed] = delta_e(*pair), delta_e_2000(*pair), delta_h(*pair)
        return differences


def _null_reasons(figures: Figures, judged: Any) -> list[dict[str, str] | None]:
    no_u, no_area = np.isnan(figures.inverse_n), np.isnan(figures.area)
    neutral = figures.solid_chroma < columns.LEAST_CHROMA
    causes = (
        (np.isnan(figures.hardness), ("hardness", "hardness_spectral"), "limits_too_close"),
        (no_u, ("inverse_n", "n"), "no_fit_in_range"),
        (np.isnan(figures.n) & ~no_u, ("n",), "beers_law"),
        (np.isnan(figures.dot_area_increase), ("dot_area_increase",), "no_fit_in_range"),
        (no_area & neutral, ("area", "area_inverse_n"), "ink_too_neutral"),
        (no_area & ~neutral, ("area", "area_inverse_n"), "no_fit_in_range"),
    )
    reasons: list[dict[str, str] | None] = [None] * len(no_u)
    for applies, fields, reason in causes:
        named = dict.fromkeys(fields, reason)
        for row in judged[applies[judged]].tolist():
            earlier = reasons[row]
            reasons[row] = earlier | named if earlier else named
    return reasons
