"""A densitometer's readings, for files that have no spectra."""

from dataclasses import replace

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.columns import PROCESS_INKS
from dotwatch.files.fields import OWN_FILTER, ink_name
from dotwatch.files.table import Table, number
from dotwatch.files.tones import HIGHEST_DENSITY

# Brightened paper reads below 0, and so does noise on an instrument zeroed on the paper.
_LOWEST_DENSITY = -0.2
_WEAKEST_SOLID = 0.6
_NEUTRAL_SPREAD = 0.08


def unfolded(table: Table) -> Table:
    """Give each reading a row, where the table has a row for each tone and a column an ink."""
    tone = table.label_column("tone")
    kinds = {role.kind for role in table.roles if role}
    if tone is None or table.labels("ink") or kinds - {"label", "ink", "density"}:
        return table
    columns = table.columns("ink") or table.columns("density")
    if kinds >= {"ink", "density"} or not columns or OWN_FILTER in columns:
        return table
    cells = np.array([[number(row[column]) for column in columns.values()] for row in table.rows])
    solids = np.nan_to_num(cells).max(axis=0)
    if solids.max() > HIGHEST_DENSITY:
        return table
    if "density" in kinds and len(columns) > 1:
        # One ink through several filters is weak in one of them, or is black and alike in all.
        if solids.min() < _WEAKEST_SOLID or np.ptp(solids) < _NEUTRAL_SPREAD:
            return table
        table.warn(
            "each column of densities is taken as the ramp of its own ink; "
            "if they are one ink's, name it in a column INK"
        )
    table.origin.limit_table(cells.size, 3)
    readings = [
        (line, [ink, row[tone], row[column]])
        for ink, column in columns.items()
        for line, row in zip(table.lines, table.rows, strict=True)
        if row[column].strip()
    ]
    lines, rows = [line for line, _ in readings], [row for _, row in readings]
    return replace(table, fields=["INK", "TONE", "DENSITY"], rows=rows, lines=lines)


def read_densities(table: Table, inks: tuple[str, ...], tones: Floats) -> Floats | None:
    """Return each patch's density through each ink's filter, and NaN where it was not read."""
    columns = table.columns("density")
    if not columns:
        return None
    values = table.numbers(list(columns.values()), blank=np.nan)
    table.require(
        ~((values < _LOWEST_DENSITY) | (values > HIGHEST_DENSITY)),
        list(columns.values()),
        f"is not a density, which lies from 0 to {HIGHEST_DENSITY}; check its decimal point",
    )
    table.require(
        np.isfinite(values).sum(axis=1, keepdims=True) > 0,
        list(columns.values()),
        "leaves the patch with no density; measure it, or remove the row",
    )
    by_filter = dict(zip(columns, values.T, strict=True))
    own = by_filter.pop(OWN_FILTER, None)
    named = np.array([ink_name(name).casefold() for name in table.labels("ink") or [""]])
    density = np.full(tones.shape, np.nan)
    for place, ink in enumerate(inks):
        no_other_ink = ~np.delete(tones, place, axis=1).any(axis=1)
        if ink in by_filter:
            density[:, place] = by_filter[ink]
        elif own is not None:
            # A row such as "cyan, 0" is the paper through cyan's filter alone.
            of_another = np.isin(named, [other.casefold() for other in inks if other != ink])
            density[:, place] = np.where(no_other_ink & ~of_another, own, np.nan)
        elif ink not in PROCESS_INKS:
            heaviest = (tones[:, place] * no_other_ink).argmax()
            density[:, place] = values[:, np.nanargmax(values[heaviest])]
    return density
