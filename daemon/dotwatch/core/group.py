"""A group of patches in the lanes: summing their spectra, and writing their figures."""

from typing import NamedTuple

import numpy as np

from dotwatch.core.bands import Floats, Rows
from dotwatch.core.equations import Triple
from dotwatch.core.fits import Block
from dotwatch.core.lanes import WIDTH, Lanes, inlined, lane, lanes


class Group(NamedTuple):
    """A patch for each lane, and the table that their figures go to."""

    rows: Rows
    table: Floats


@inlined
def put(group: Group, figure: int, values: Lanes) -> None:
    for index in range(WIDTH):
        group.table[np.uintp(figure), np.uintp(group.rows[index])] = lane(values, index)


@inlined
def add_band(xyz: Triple, weights: Block, band: int, reflectance: Lanes) -> Triple:
    return (
        xyz[0] + weights[0, band] * reflectance,
        xyz[1] + weights[1, band] * reflectance,
        xyz[2] + weights[2, band] * reflectance,
    )


@inlined
def black() -> Triple:
    """The XYZ to which bands are added."""
    return lanes(0.0), lanes(0.0), lanes(0.0)
