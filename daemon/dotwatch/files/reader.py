"""Read a measurement file, characterisation data or a chart."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from dotwatch.core.colorimetry import delta_e
from dotwatch.errors import InputError
from dotwatch.files import header, plausibility
from dotwatch.files.colours import Colours, read_colours
from dotwatch.files.densities import read_densities, unfolded
from dotwatch.files.formats import NO_COLUMNS, read_table
from dotwatch.files.matching import with_chart
from dotwatch.files.measurements import Measurements
from dotwatch.files.one_ink import one_ink_ramp
from dotwatch.files.table import Table
from dotwatch.files.tones import read_tones

_HIGHEST_ZONE = 9999
# How near to a perfect white the lightest patch of a relative file lies: it is the white itself,
# or another reading of the same paper.
_SURELY_RELATIVE_DELTA_E = 0.1
_MAYBE_RELATIVE_DELTA_E = 2


def read_measurements(path: Path | str, chart: Path | str | None = None) -> Measurements:
    """Return whatever a CGATS, CxF3, CSV or xlsx file or an ICC profile holds.

    A `chart` is a second file that gives the tone values, matched by sample id or name, or in
    order where the two files share neither. An unusable file raises `InputError`.
    """
    path = Path(path)
    file, table = read_as_stated(path.name, read_table(path))
    if chart is not None:
        file = with_chart(file, table, *_chart(Path(chart).name, read_table(Path(chart))))
    elif file.tones is None and table.chart is not None:
        file = with_chart(file, table, *_chart(f"the tag DevD of {path.name}", table.chart))
    else:
        file = _with_lone_ink(file, table)
    file = _with_densities(file, table)
    contradictions = tuple(plausibility.check(file, table))
    warnings = dict.fromkeys((*table.warnings, *file.warnings, *contradictions))
    return replace(file, warnings=tuple(warnings), contradictions=contradictions)


def read_as_stated(
    source: str, table: Table, wanted: str | None = None
) -> tuple[Measurements, Table]:
    """Read what the columns plainly hold. The warnings are in the table that comes with it."""
    if not table.rows:
        raise table.origin.error("there are no patches in it; export it again")
    table, condition = header.one_condition(table, wanted)
    table = unfolded(table)
    inks, tones = read_tones(table)
    # A wild cell may overflow before the check of its range refuses it.
    with np.errstate(over="ignore", invalid="ignore"):
        colours = Colours() if header.is_unprinted(table) else read_colours(table, inks, tones)
    if tones is None and colours.lab is None and not table.has("density", "rgb"):
        raise table.origin.error(NO_COLUMNS)
    counted = tuple(str(row + 1) for row in range(len(table.rows)))
    sample_ids = table.labels("id") or table.labels("name") or counted
    if table.guessed_code_page and not "".join((*inks, *sample_ids)).isascii():
        table.warn("the text is not UTF-8, so names are read as Windows-1252; save it as UTF-8")
    file = Measurements(source, sample_ids, inks, tones, *colours, _zones(table), condition)
    if _is_paper_relative(file, table):
        table.warn(
            "the colours are relative to the paper, so no colour or density can be held against "
            "an aim; for those, export absolute values"
        )
        file = replace(file, paper_relative=True)
    return file, table


def _chart(source: str, table: Table) -> tuple[Measurements, Table]:
    chart, table = read_as_stated(source, table)
    return replace(_with_lone_ink(chart, table), warnings=tuple(table.warnings)), table


def _with_lone_ink(file: Measurements, table: Table) -> Measurements:
    if file.tones is not None:
        return file
    if ramp := one_ink_ramp(table):
        return replace(file, inks=(ramp[0],), tones=ramp[1])
    if file.lab is None and not table.has("density"):
        raise table.origin.error(NO_COLUMNS)
    if table.has("rgb"):
        table.warn("RGB device values are not ink tones, and are left out")
    return file


def _with_densities(file: Measurements, table: Table) -> Measurements:
    if file.tones is None or file.reflectance is not None:
        return file
    try:
        density = read_densities(table, file.inks, file.tones)
    except InputError as error:
        if file.lab is None:
            raise
        table.warnings.append(f"{error}. The densities are left out")
        return file
    status = None if density is None else header.density_status(table)
    return replace(file, density=density, density_status=status)


def _is_paper_relative(file: Measurements, table: Table) -> bool:
    """The readings decide where they can, since a stated white base may be for densities alone."""
    if file.lab is None:
        return False
    from_white = delta_e(file.lab, (100, 0, 0))
    if file.tones is None:
        # Any patch may be the paper, or the instrument's white tile.
        near = from_white.min() < _MAYBE_RELATIVE_DELTA_E
        return bool(near) and header.says_paper_relative(table)
    off = from_white[~file.tones.any(axis=1)]
    if off.size and off.min() < _SURELY_RELATIVE_DELTA_E:
        return True
    absolute = off.size and off.min() > _MAYBE_RELATIVE_DELTA_E
    return not absolute and header.says_paper_relative(table)


def _zones(table: Table) -> tuple[int, ...] | None:
    column = table.label_column("zone")
    if column is None or table.labels("zone") is None:
        return None
    zones = table.numbers([column])
    good = (zones % 1 == 0) & (zones >= 0) & (zones <= _HIGHEST_ZONE)
    table.require(good, [column], f"is not a zone; give whole numbers up to {_HIGHEST_ZONE}")
    return tuple(zones[:, 0].astype(int).tolist())
