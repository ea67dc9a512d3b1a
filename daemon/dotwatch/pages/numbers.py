"""Figures as people read them."""

import math

MISSING = "–"


def number(value: float | None, decimals: int = 1, signed: bool = False) -> str:
    """Write a figure, with a dash for one that is missing and never a -0."""
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:{'+' if signed else ''}z.{decimals}f}"
