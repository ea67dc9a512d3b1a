"""The ramp of a single ink, in a table that has no column named after an ink."""

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.files import header
from dotwatch.files.fields import ink_name
from dotwatch.files.table import Table, number
from dotwatch.files.tones import percent, stated_full_scale

_UNNAMED = "Ink"
_ENDS = {"paper": 0.0, "substrate": 0.0, "solid": 100.0}
# Argyll's RGB runs to 100.
_RGB_WHITES = (1, 100, 255, 65535)


def one_ink_ramp(table: Table) -> tuple[str, Floats] | None:
    """Return the ink, and a column of its tones."""
    named = ink_name(header.stated(table, "INK", "INKNAME", "COLORANT") or "")
    for label, ink in (("tone", _UNNAMED), ("grey", "K")):
        if (column := table.label_column(label)) is not None:
            return named or ink, percent(table, [column])
    if table.has("rgb"):
        tones = _equal_rgb(table)
        return None if tones is None else ("K", tones)
    for label in ("id", "name"):
        if (tones := _labels_as_tones(table.labels(label) or ())) is not None:
            return named or _UNNAMED, tones
    return None


def _equal_rgb(table: Table) -> Floats | None:
    columns = table.columns("rgb").values()
    rgb = np.array([[number(row[column]) for column in columns] for row in table.rows])
    if len(columns) < 3 or not (rgb == rgb[:, :1]).all() or rgb.min() < 0:
        return None
    white = stated_full_scale(table) or rgb.max()
    if rgb.max() != white or not (stated_full_scale(table) or white in _RGB_WHITES):
        return None
    return np.asarray(100 - 100 * rgb[:, :1] / white).round(2)


def _labels_as_tones(labels: tuple[str, ...]) -> Floats | None:
    tones = [_ENDS.get(label.lower(), number(label)) for label in labels]
    if not ({0, 100} <= set(tones) and all(0 <= tone <= 100 for tone in tones)):
        return None
    # Ids that count 101 patches from 0 are only ids.
    if set(tones) == set(range(101)) and "%" not in labels[-1]:
        return None
    return np.array(tones)[:, None]
