"""Find each measured patch in a separate chart file, or refuse where there is any doubt."""

import re
from dataclasses import replace

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.files.measurements import Measurements
from dotwatch.files.plausibility import follows_tones
from dotwatch.files.table import Table
from dotwatch.files.text import quoted

_SAME_TONE = 0.5


def with_chart(
    file: Measurements, table: Table, chart: Measurements, listed: Table
) -> Measurements:
    """Give a file the chart's tones. Each comes with the table that it was read from."""
    if chart.tones is None:
        raise listed.origin.error("the chart has no tone values, such as columns CMYK_C to CMYK_K")
    rows, how = _chart_rows(table, listed, chart.tones)
    tones = chart.tones[rows]
    if file.tones is not None and (
        file.inks != chart.inks or abs(file.tones - tones).max() > _SAME_TONE
    ):
        raise table.origin.error(
            f"its own tone values differ from those of {chart.source}; leave the chart out"
        )
    zones = file.zones or (chart.zones and tuple(chart.zones[row] for row in rows))
    file = replace(file, inks=chart.inks, tones=tones, zones=zones, warnings=chart.warnings)
    if not follows_tones(file, table):
        raise table.origin.error(
            f"matched {how}, the colours do not follow the tones of {chart.source}; "
            "give the chart that was printed"
        )
    return file


def _chart_rows(table: Table, listed: Table, tones: Floats) -> tuple[list[int], str]:
    count, chart = len(table.rows), listed.origin.file
    matches: dict[str, list[int]] = {}
    doubts = []
    for label in ("id", "name"):
        ours, theirs = table.labels(label), listed.labels(label)
        if ours is None or theirs is None:
            continue
        keys = [_key(text) for text in ours]
        row_of = _rows_by_key(theirs, tones)
        stray = next((row for row, key in enumerate(keys) if key not in row_of), None)
        if stray is not None:
            doubts.append(
                table.origin.error(
                    f"no one patch of {chart} has the sample {label} {quoted(ours[stray])}; "
                    "give the chart that was printed",
                    table.lines[stray],
                )
            )
        # Numbers that only count the rows say nothing about a chart of another length.
        elif count == len(tones) or keys != [str(row + 1) for row in range(count)]:
            matches[label] = [row_of[key] for key in keys]
    if len(matches) == 2 and not np.array_equal(tones[matches["id"]], tones[matches["name"]]):
        raise table.origin.error(
            f"the sample ids and the sample names point to different patches of {chart}; "
            "remove the column that is wrong"
        )
    for label, rows in matches.items():
        return rows, f"by sample {label}"
    if doubts:
        raise doubts[0]
    if count != len(tones):
        raise table.origin.error(
            f"it has {count} patches and {chart} has {len(tones)}; give the chart that was printed"
        )
    return list(range(count)), "in order"


def _key(text: str) -> str:
    """A01 and a1 are the same patch."""
    return re.sub(r"(?<![\d.])0+(?=\d)", "", text.casefold())


def _rows_by_key(labels: tuple[str, ...], tones: Floats) -> dict[str, int]:
    """Leave out a label that the chart gives to different tones."""
    rows: dict[str, int] = {}
    unclear = {""}
    for row, key in enumerate(map(_key, labels)):
        first = rows.setdefault(key, row)
        if first != row and not np.array_equal(tones[first], tones[row]):
            unclear.add(key)
    return {key: row for key, row in rows.items() if key not in unclear}
