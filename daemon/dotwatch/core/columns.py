"""The codes and the table layout that the kernel shares with its callers."""

from enum import IntEnum


class Channel(IntEnum):
    """The band of light in which an ink's density and TVI are read."""

    RED = 0
    GREEN = 1
    BLUE = 2
    VISUAL = 3
    NARROW = 4
    """For a spot ink: the 10 nm band that its solid absorbs most."""


PROCESS_INKS = ("C", "M", "Y", "K")


def channel_of(ink: str | None) -> Channel:
    """Return an ink's channel. Paper and patches of several inks (None) are read visually."""
    if ink is None:
        return Channel.VISUAL
    return Channel(PROCESS_INKS.index(ink)) if ink in PROCESS_INKS else Channel.NARROW


class Fault(IntEnum):
    """Why a patch has no figures. The names, in lower case, are the published reasons."""

    NONE = 0
    # The reading itself is unusable.
    NOT_A_NUMBER = 1
    NEGATIVE_REFLECTANCE = 2
    TOO_BRIGHT = 3
    NO_LIGHT = 4
    # The reading has a colour, but there is nothing to judge its tone against.
    NO_PAPER = 5
    NO_SOLID = 6
    SOLID_LIKE_PAPER = 7


# The rows of the kernel's table, which has a column for each patch.
LAB = 0  # three rows
STATUS_DENSITY = 3  # four rows, in the order of Channel
(
    DENSITY,
    TVI,
    SCTV,
    HARDNESS,
    INVERSE_N,
    COLORIMETRIC_TVI,
    HARDNESS_SPECTRAL,
    DOT_AREA_INCREASE,
    AREA,
    AREA_INVERSE_N,
    SOLID_CHROMA,
    CONTRAST,
) = range(7, 19)
MODEL_DELTA_E = 19  # five rows, in the order of MODELS
STATUS_REFLECTANCE = 24  # four rows
ROWS = 28

MODELS = ("murray_davies", "hardness", "yule_nielsen", "dot_spread", "area")

FLOOR = 1e-4
"""Reflectance is raised to this before a logarithm. A patch that averages less is unlit."""
LOWEST_REFLECTANCE = -0.005
"""Noise takes a band of a dark solid a little below zero, but no further."""
HIGHEST_REFLECTANCE = 3.0
"""Fluorescent inks stay well below this."""
LEAST_CONTRAST = 0.03
"""A solid must differ from the paper by this share of the paper, in the ink's channel."""
LEAST_CHROMA = 25.0
"""A solid nearer than this to the paper in a*, b* has too flat a spectrum for the joint fit."""
