"""Turn a bar's arrays into the patches of a message, by writing their JSON directly."""

from collections.abc import Mapping
from typing import Any

import msgspec
import numpy as np
from msgspec import Raw

from dotwatch.core import columns
from dotwatch.core.bands import Flags, Floats, Rows
from dotwatch.core.colorimetry import ciede2000, hue_difference
from dotwatch.core.colour_parts import colour_at, distance
from dotwatch.core.equations import BEERS_LAW_U
from dotwatch.core.figures import Figures
from dotwatch.core.json_text import (
    LONGEST_NUMBER,
    Text,
    put_byte,
    put_null,
    put_number,
    put_text,
    texts,
)
from dotwatch.core.stages import part, stage
from dotwatch.job.aims import Aims
from dotwatch.job.layout import Layout
from dotwatch.measure.bar.pressroom import Series
from dotwatch.messages.bar import Patch, PressroomFigures

_N = -1  # in place of a row: n is worked out from u
# In the order of Patch's fields: the row of the kernel's table, and the decimals to publish.
_FIGURES = {
    "density": (columns.DENSITY, 4),
    "tvi": (columns.TVI, 3),
    "sctv": (columns.SCTV, 3),
    "colorimetric_tvi": (columns.COLORIMETRIC_TVI, 3),
    "hardness": (columns.HARDNESS, 4),
    "hardness_spectral": (columns.HARDNESS_SPECTRAL, 4),
    "inverse_n": (columns.INVERSE_N, 4),
    "n": (_N, 4),
    "dot_area_increase": (columns.DOT_AREA_INCREASE, 3),
    "area": (columns.AREA, 3),
    "area_inverse_n": (columns.AREA_INVERSE_N, 4),
}
_COLOUR_DECIMALS = 3
_SPECTRUM_DECIMALS = 5

# Why a good tint may lack some figures, in the order of the bits that `_missing` sets.
_MISSING = (
    (("hardness", "hardness_spectral"), "limits_too_close"),
    (("inverse_n", "n"), "no_fit_in_range"),
    (("n",), "beers_law"),
    (("dot_area_increase",), "no_fit_in_range"),
    (("area", "area_inverse_n"), "ink_too_neutral"),
    (("area", "area_inverse_n"), "no_fit_in_range"),
)


def _null_reasons(bits: int) -> bytes:
    causes = (cause for bit, cause in enumerate(_MISSING) if bits >> bit & 1)
    reasons = {field: reason for fields, reason in causes for field in fields}
    return b',"null_reasons":' + msgspec.json.encode(reasons or None)


def _keys(*names: str) -> Text:
    return texts(b',"%s":' % name.encode() for name in names)


_ROWS, _DECIMALS = np.array(list(_FIGURES.values())).T.copy()
_FIGURE_KEYS, _MODEL_KEYS = _keys(*_FIGURES), _keys(*columns.MODELS)
_AIM_KEYS = _keys("aim_delta_e", "aim_delta_e00", "aim_delta_h")
_KEYS = _keys("lab", "delta_e", "invalid", "spectrum", "value", "aim")
_LAB, _DELTA_E, _INVALID, _SPECTRUM, _VALUE, _AIM = range(len(_KEYS))
_NULL_REASONS = texts(map(_null_reasons, range(1 << len(_MISSING))))
_ROOM = _NULL_REASONS.shape[1] + sum(
    keys.size + 2 * LONGEST_NUMBER * len(keys)
    for keys in (_FIGURE_KEYS, _MODEL_KEYS, _AIM_KEYS, _KEYS)
)
"""More than a patch takes, apart from its opening, its reason and its spectrum."""
_COMMA, _OPEN_LIST, _CLOSE_LIST, _OPEN, _CLOSE = b",[]{}"
_ALL_GOOD = texts([b"null"])


class PatchWriter:
    """The typed messages are read back from the JSON, so there is one account of each field."""

    def __init__(self, layout: Layout, aims: Aims | None = None) -> None:
        patches = layout.patches
        self._openings = _openings(layout, "name", "kind", "ink", "tone", "zone")
        self._figure_openings = _openings(layout, "name", "zone")
        self._is_tint = np.array([patch.kind == "tint" for patch in patches], bool)
        colours = [(aims and aims.colour(patch)) or (np.nan,) * 3 for patch in patches]
        self._aim_lab = np.array(colours, float).reshape(-1, 3)
        self._no_spectra = np.empty((len(patches), 0))
        self._no_reasons = np.zeros(len(patches), np.intp)
        self._out = np.empty(0, np.uint8)

    def patches(
        self, figures: Figures, invalid: Mapping[int, str], spectra: Floats | None = None
    ) -> list[Patch]:
        return msgspec.json.decode(self.patches_json(figures, invalid, spectra), type=list[Patch])

    def pressroom(self, series: Mapping[str, Series]) -> PressroomFigures:
        listed = msgspec.json.encode(self.pressroom_json(series))
        return msgspec.json.decode(listed, type=PressroomFigures)

    def patches_json(
        self, figures: Figures, invalid: Mapping[int, str], spectra: Floats | None = None
    ) -> Raw:
        reasons, reason_of = _ALL_GOOD, self._no_reasons
        if invalid:
            numbers = {why: number for number, why in enumerate({*invalid.values()}, 1)}
            reasons, reason_of = texts(map(msgspec.json.encode, (None, *numbers))), reason_of.copy()
            reason_of[list(invalid)] = [numbers[why] for why in invalid.values()]
        spectra = self._no_spectra if spectra is None else np.array(spectra, float)
        widths = self._openings.shape[1] + reasons.shape[1] + LONGEST_NUMBER * spectra.shape[1]
        out = self._room(len(self._is_tint) * (_ROOM + widths))
        fixed = self._openings, self._is_tint, self._aim_lab
        end = _write_patches(out, *fixed, figures.table, reasons, reason_of, spectra)
        return Raw(out[:end].tobytes())

    def pressroom_json(self, series: Mapping[str, Series]) -> dict[str, Raw]:
        listed, openings = {}, self._figure_openings
        for figure, found in series.items():
            out = self._room(len(found.rows) * (_ROOM + openings.shape[1]))
            end = _write_series(out, openings, found.rows, found.values, found.aims)
            listed[figure] = Raw(out[:end].tobytes())
        return listed

    def _room(self, size: int) -> Text:
        if len(self._out) < size + 2:
            self._out = np.empty(size + 2, np.uint8)
        return self._out


def _openings(layout: Layout, *fields: str) -> Text:
    """The start of each patch's object, which is the same in every bar."""
    objects: list[dict[str, Any]] = [
        {"index": index} | {field: getattr(patch, field) for field in fields}
        for index, patch in zip(layout.index, layout.patches, strict=True)
    ]
    return texts(msgspec.json.encode(each)[:-1] for each in objects)


@stage("(u1[::1], u1[:, ::1], b1[::1], f8[:, ::1], f8[:, :], u1[:, ::1], intp[::1], f8[:, :])")
def _write_patches(
    out: Text,
    openings: Text,
    is_tint: Flags,
    aim_lab: Floats,
    table: Floats,
    reasons: Text,
    reason_of: Rows,
    spectra: Floats,
) -> int:
    at = put_byte(out, 0, _OPEN_LIST)
    for row in range(len(is_tint)):
        own = table[:, row]
        lab = own[columns.LAB], own[columns.LAB + 1], own[columns.LAB + 2]
        at = put_text(out, put_byte(out, at, _COMMA) if row else at, openings, row)
        at = put_text(out, at, _KEYS, _LAB)
        if not np.isfinite(lab[0] + lab[1] + lab[2]):
            at = put_null(out, at)
        else:
            at = _put_list(out, at, own[columns.LAB : columns.LAB + 3], _COLOUR_DECIMALS)
        for figure in range(len(_ROWS)):
            value = _n(own) if _ROWS[figure] == _N else own[_ROWS[figure]]
            at = put_number(out, put_text(out, at, _FIGURE_KEYS, figure), value, _DECIMALS[figure])

        judged = is_tint[row] and not np.isnan(own[columns.MODEL_DELTA_E])
        at = put_text(out, at, _KEYS, _DELTA_E)
        at = _put_model_errors(out, at, own) if judged else put_null(out, at)

        aim, differences = colour_at(aim_lab, row), (np.nan, np.nan, np.nan)
        if not np.isnan(aim[0]):
            differences = distance(lab, aim), ciede2000(lab, aim), hue_difference(lab, aim)
        for key in range(len(differences)):
            at = put_text(out, at, _AIM_KEYS, key)
            at = put_number(out, at, differences[key], _COLOUR_DECIMALS)

        at = put_text(out, put_text(out, at, _KEYS, _INVALID), reasons, reason_of[row])
        at = put_text(out, at, _NULL_REASONS, _missing(own) if judged else 0)
        if spectra.shape[1]:
            at = put_text(out, at, _KEYS, _SPECTRUM)
            at = _put_list(out, at, spectra[row], _SPECTRUM_DECIMALS)
        at = put_byte(out, at, _CLOSE)
    return put_byte(out, at, _CLOSE_LIST)


@stage("(u1[::1], u1[:, ::1], intp[:], f8[:], f8[:])")
def _write_series(out: Text, openings: Text, rows: Rows, values: Floats, aims: Floats) -> int:
    at = put_byte(out, 0, _OPEN_LIST)
    for place in range(len(rows)):
        at = put_text(out, put_byte(out, at, _COMMA) if place else at, openings, rows[place])
        at = put_number(out, put_text(out, at, _KEYS, _VALUE), values[place], _COLOUR_DECIMALS)
        at = put_number(out, put_text(out, at, _KEYS, _AIM), aims[place], _COLOUR_DECIMALS)
        at = put_byte(out, at, _CLOSE)
    return put_byte(out, at, _CLOSE_LIST)


@part
def _put_list(out: Text, start: int, values: Floats, decimals: int) -> int:
    at = start
    for place in range(len(values)):
        at = put_number(out, put_byte(out, at, _COMMA), values[place], decimals)
    out[start] = _OPEN_LIST  # in place of the first comma
    return put_byte(out, at, _CLOSE_LIST)


@part
def _put_model_errors(out: Text, start: int, figures: Floats) -> int:
    at = start
    for model in range(len(_MODEL_KEYS)):
        error = figures[columns.MODEL_DELTA_E + model]
        at = put_number(out, put_text(out, at, _MODEL_KEYS, model), error, _COLOUR_DECIMALS)
    out[start] = _OPEN  # in place of the first comma
    return put_byte(out, at, _CLOSE)


@part
def _n(figures: Floats) -> float:
    u: float = figures[columns.INVERSE_N]
    return np.nan if abs(u) < BEERS_LAW_U else 1 / u


@part
def _missing(figures: Floats) -> int:
    no_u, no_area = np.isnan(figures[columns.INVERSE_N]), np.isnan(figures[columns.AREA])
    neutral = figures[columns.SOLID_CHROMA] < columns.LEAST_CHROMA
    return int(
        np.isnan(figures[columns.HARDNESS])
        + 2 * no_u
        + 4 * (np.isnan(_n(figures)) and not no_u)
        + 8 * np.isnan(figures[columns.DOT_AREA_INCREASE])
        + 16 * (no_area and neutral)
        + 32 * (no_area and not neutral)
    )
