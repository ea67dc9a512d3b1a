"""A table's spectra and CIELAB, with their scales told from the file as a whole."""

from typing import NamedTuple

import numpy as np

from dotwatch.core.bands import FIT_RANGE_NM, Floats, to_10nm
from dotwatch.core.colorimetry import lab_to_xyz, spectra_to_lab, xyz_to_lab
from dotwatch.core.weights import weights_for, white_xyz
from dotwatch.errors import InputError
from dotwatch.files.fields import Kind
from dotwatch.files.header import check_weighting, other_weighting
from dotwatch.files.table import Table, number

# Brightened paper passes 1 and a fluorescent ink 2, while black in percent lies from 1 to 5.
_SURELY_FRACTION = 1.3
_SURELY_PERCENT = 5
_REFLECTANCE_RANGE = (-0.1, 4)
_LIGHTEST_BLACK = 0.3


class Colours(NamedTuple):
    wavelength_nm: Floats | None = None
    reflectance: Floats | None = None
    lab: Floats | None = None


class _Ends(NamedTuple):
    """The rows that must be light and dark, which help to tell a scale."""

    paper: list[int]
    black: list[int]


def read_colours(table: Table, inks: tuple[str, ...], tones: Floats | None) -> Colours:
    ends = _Ends([], [])
    if tones is not None:
        ends.paper.extend(np.flatnonzero(~tones.any(axis=1)).tolist())
        if "K" in inks:
            ends.black.extend(np.flatnonzero(tones[:, inks.index("K")] == 100).tolist())
    given_nm, columns = _bands(table)
    if not columns:
        return Colours(lab=_stated_lab(table, ends))
    short = given_nm[0] > FIT_RANGE_NM[0] or given_nm[-1] < FIT_RANGE_NM[1]
    if short and (lab := _stated_lab(table, ends)) is not None:
        table.warn(
            f"the spectra cover {given_nm[0]:g}-{given_nm[-1]:g} nm, but 400-700 nm is needed; "
            "only the file's Lab or XYZ is used"
        )
        return Colours(lab=lab)
    spectra = table.numbers(columns)
    spectra = spectra / _full_scale(table, "spectra", np.median(spectra, axis=1), ends)
    low, high = _REFLECTANCE_RANGE
    table.require(
        (spectra >= low) & (spectra <= high),
        columns,
        "is not a reflectance on the scale of the others; mend it, or remove the row",
    )
    try:
        wavelength_nm, reflectance = to_10nm(given_nm, spectra)
    except InputError as error:
        raise table.origin.error(f"{error}; export all the bands") from None
    steps = np.diff(given_nm)
    if steps.max() > 1.9 * np.median(steps):
        table.warn(f"a band is missing after {given_nm[steps.argmax()]:g} nm, and is interpolated")
    return Colours(
        wavelength_nm, reflectance, spectra_to_lab(weights_for(wavelength_nm), reflectance)
    )


def _bands(table: Table) -> tuple[Floats, list[int]]:
    bands = sorted((float(nm), column) for nm, column in table.columns("band").items())
    bands = bands or _paired_bands(table)
    given_nm = np.array([nm for nm, _ in bands])
    # Argyll rounds its field names to whole nanometres, and states the true range.
    first, last = (number(table.keyword(f"SPECTRAL_{end}_NM")) for end in ("START", "END"))
    if bands and np.isfinite([first, last]).all():
        exact_nm = np.linspace(first, last, len(bands))
        if abs(exact_nm - given_nm).max() <= 0.5:
            given_nm = exact_nm
    return given_nm, [column for _, column in bands]


def _paired_bands(table: Table) -> list[tuple[float, int]]:
    """The standard's own form: each SPECTRAL_NM holds the wavelength of the column after it."""
    pairs = zip(table.roles, table.roles[1:], strict=False)
    columns = [i for i, pair in enumerate(pairs) if pair == (("pair", "nm"), ("pair", "value"))]
    if not columns:
        return []
    stated_nm = table.numbers(columns)
    table.require(stated_nm == stated_nm[0], columns, "differs from the first row's wavelength")
    return sorted(zip(stated_nm[0].tolist(), (column + 1 for column in columns), strict=True))


def _full_scale(table: Table, what: str, levels: Floats, ends: _Ends) -> int:
    """Return 1 or 100, from a typical value of each patch, which one wild cell cannot move."""
    lightest = int(levels.argmax())
    top = levels[lightest]
    if top > _SURELY_PERCENT:
        dark_paper = [row for row in ends.paper if 0 < levels[row] <= _SURELY_FRACTION]
        mostly_fractions = np.mean(levels <= _SURELY_FRACTION) > 0.8
        if dark_paper or mostly_fractions:
            raise table.origin.error(
                f"the {what} are from 0 to 1 in some rows and from 0 to 100 in others; "
                "use one scale",
                table.lines[lightest if mostly_fractions else dark_paper[0]],
            )
        return 100
    if what == "spectra" and (stated := number(table.keyword("SPECTRAL_NORM"))) in (1, 100):
        return int(stated)
    if ends.paper or top <= _LIGHTEST_BLACK:
        return 1
    # A lone black in percent looks like a lone white in fractions, but its Lab does not.
    if columns := _axes(table, "lab"):
        luminance = lab_to_xyz(table.numbers(columns).clip(-200, 200))[lightest, 1]
        return 100 if top > 10 * luminance > 0 else 1
    if top <= _SURELY_FRACTION and lightest not in ends.black:
        return 1
    raise table.origin.error(
        f"the {what} reach about {top:.2g}, so their scale may be 0 to 1 or 0 to 100; "
        "include the paper in the file",
        table.lines[lightest],
    )


def _axes(table: Table, kind: Kind) -> list[int]:
    columns = table.columns(kind)
    return [columns[axis] for axis in kind.upper()] if len(columns) == 3 else []


def _stated_lab(table: Table, ends: _Ends) -> Floats | None:
    if columns := _axes(table, "lab"):
        lab = table.numbers(columns)
        good = (lab >= (0, -200, -200)) & (lab <= (150, 200, 200))
        table.require(good, columns, "is outside CIELAB; check its decimal point")
    elif columns := _axes(table, "xyz"):
        xyz = table.numbers(columns)
        xyz = xyz * (100 / _full_scale(table, "XYZ values", np.median(xyz, axis=1), ends))
        table.require((xyz >= 0) & (xyz <= 300), columns, "is not on the scale of the others")
        lab = xyz_to_lab(xyz / white_xyz())
    else:
        for role in table.roles:
            if role and role.kind == "other_light" and not table.has("density"):
                raise other_weighting(table, role.key)
        _refuse_lone_axes(table)
        return None
    check_weighting(table)
    return lab


def _refuse_lone_axes(table: Table) -> None:
    kinds: tuple[Kind, ...] = ("lab", "xyz")
    for kind in kinds:
        if found := table.columns(kind):
            absent = next(axis for axis in kind.upper() if axis not in found)
            raise table.origin.error(f"the column {kind.upper()}_{absent} is missing; add it")
