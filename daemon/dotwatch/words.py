"""Figures and names as people read them, in a terminal, on a page or in an alarm."""

import math

MISSING = "–"
PROCESS_INK_NAMES = {"C": "Cyan", "M": "Magenta", "Y": "Yellow", "K": "Black"}


def number(value: float | None, decimals: int = 1, signed: bool = False) -> str:
    """Write a figure, with a dash for one that is missing and never a -0."""
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:{'+' if signed else ''}z.{decimals}f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def ink_name(ink: str) -> str:
    return PROCESS_INK_NAMES.get(ink, ink)


def printable(text: str) -> str:
    """Keep text from a file, an instrument or the network from steering a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
