"""Read a measurement file, characterisation data or a chart."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import delta_e
from dotwatch.files.colours import read_colours
from dotwatch.files.formats import NO_COLUMNS, read_table
from dotwatch.files.matching import with_chart
from dotwatch.files.measurements import Measurements
from dotwatch.files.table import Table
from dotwatch.files.tones import read_tones

_CONDITION = re.compile(r"(?<![A-Z0-9/])M[0-3](?![A-Z0-9])")
_CONDITION_KEYWORDS = (
    "MEASUREMENT_CONDITION",
    "MEASUREMENT_SOURCE",
    "FILTER",
    "MEASUREMENT_GEOMETRY",
    "INSTRUMENTATION",
)
_PAPER_SPREAD_DELTA_E = 10
_HIGHEST_ZONE = 9999


def read_measurements(path: Path, chart: Path | None = None) -> Measurements:
    """Return whatever a CGATS, CxF3, CSV or xlsx file holds, or raise `InputError`.

    A `chart` is a second file that gives the tone values, matched by sample id or name, or in
    order where the two files share neither.
    """
    file = _read(path)
    return file[0] if chart is None else with_chart(*file, *_read(chart))


def _read(path: Path) -> tuple[Measurements, Table]:
    table, guessed_code_page = read_table(path)
    if not table.rows:
        raise table.origin.error("there are no patches in it; export it again")
    table, condition = _one_condition(table)
    inks, tones = read_tones(table)
    # A wild cell may overflow before the check of its range refuses it.
    with np.errstate(over="ignore", invalid="ignore"):
        wavelength_nm, reflectance, lab = read_colours(table, inks, tones)
    if tones is None and lab is None:
        raise table.origin.error(NO_COLUMNS)
    if tones is not None and lab is not None:
        _check_paper(table, tones, lab)
    counted = tuple(str(row + 1) for row in range(len(table.rows)))
    sample_ids = table.labels("id") or table.labels("name") or counted
    if guessed_code_page and not "".join((*inks, *sample_ids)).isascii():
        table.warn("the text is not UTF-8, so names are read as Windows-1252; save it as UTF-8")
    measurements = Measurements(
        source=path.name,
        sample_ids=sample_ids,
        inks=inks,
        tones=tones,
        wavelength_nm=wavelength_nm,
        reflectance=reflectance,
        lab=lab,
        zones=_zones(table),
        condition=condition,
        warnings=tuple(table.warnings),
    )
    return measurements, table


def _one_condition(table: Table) -> tuple[Table, str | None]:
    """Readings under different conditions must never be averaged as repeats."""
    of_row = [text.upper() for text in table.labels("condition") or ()]
    found = sorted(filter(_CONDITION.fullmatch, set(of_row)))
    if not found:
        return table, _stated_condition(table)
    # ISO 12647-2:2013 gives its aims for M1.
    condition = "M1" if "M1" in found else found[0]
    if len(found) == 1:
        return table, condition
    table.warn(f"of its readings under {', '.join(found)}, those under {condition} are used")
    kept = [row for row, text in enumerate(of_row) if text == condition]
    rows, lines = [table.rows[row] for row in kept], [table.lines[row] for row in kept]
    return replace(table, rows=rows, lines=lines), condition


def _stated_condition(table: Table) -> str | None:
    # Barbieri states it among its own keywords.
    anywhere = re.findall(r"(?i)condition ?= ?M[0-3]\b", table.keyword(*table.keywords))
    for text in (*map(table.keyword, _CONDITION_KEYWORDS), " ".join(anywhere)):
        found: set[str] = set(_CONDITION.findall(text.upper()))
        if len(found) == 1:
            return found.pop()
    return None


def _zones(table: Table) -> tuple[int, ...] | None:
    column = table.label_column("zone")
    if column is None or table.labels("zone") is None:
        return None
    zones = table.numbers([column])
    good = (zones % 1 == 0) & (zones >= 0) & (zones <= _HIGHEST_ZONE)
    table.require(good, [column], f"is not a zone; give whole numbers up to {_HIGHEST_ZONE}")
    return tuple(zones[:, 0].astype(int).tolist())


def _check_paper(table: Table, tones: Floats, lab: Floats) -> None:
    """The tints of an ink whose column is missing or unknown would pass for paper."""
    paper = np.flatnonzero(~tones.any(axis=1))
    if paper.size:
        off = delta_e(lab[paper], lab[paper[lab[paper, 0].argmax()]])
        if off.max() > _PAPER_SPREAD_DELTA_E:
            table.warn(
                f"this patch has no ink, yet lies {off.max():.0f} ΔE from the paper; "
                "if a column holds a spot ink, call it SPOT_ and the ink's name",
                table.lines[paper[off.argmax()]],
            )
