"""Plate curves that bring a tone response to its aim."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from dotwatch import __version__
from dotwatch.analysis.reference import Comparison
from dotwatch.analysis.response import FINE_TONES, METRIC_NAMES
from dotwatch.core.bands import Floats
from dotwatch.files.saving import saving
from dotwatch.files.writing import tone_field, write_cgats, write_csv

CURVE_TONES = np.arange(101.0)
FORMAT_VERSION = "1"


def plate_curve(comparison: Comparison) -> Floats:
    """Return the tone to put on the plate for each of `CURVE_TONES`, never falling."""
    printed = comparison.measured.curve(FINE_TONES)
    plate = np.maximum.accumulate(np.interp(comparison.aim(CURVE_TONES), printed, FINE_TONES))
    plate[0], plate[-1] = 0, 100
    return plate.round(2)


def save_curves(path: Path, source: str, comparisons: Sequence[Comparison]) -> None:
    """Write CSV if the name ends in .csv, and CGATS otherwise."""
    inks = [comparison.ink for comparison in comparisons]
    curves = [plate_curve(comparison).tolist() for comparison in comparisons]
    rows = list(zip(map(int, CURVE_TONES), *curves, strict=True))
    with saving(path) as stream:
        if path.suffix.lower() == ".csv":
            write_csv(stream, ["tone", *inks], rows)
            return
        keywords = {
            "ORIGINATOR": f"dotwatch {__version__}",
            "DESCRIPTOR": f"Plate curves that bring {source} to {comparisons[0].aim_name}",
            "CURVES_VERSION": FORMAT_VERSION,
            "MATCHED_BY": ", ".join(f"{c.ink}: {METRIC_NAMES[c.metric]}" for c in comparisons),
        }
        numbered = [(number, *row) for number, row in enumerate(rows, 1)]
        write_cgats(stream, keywords, ["SAMPLE_ID", "TONE", *map(tone_field, inks)], numbered)
