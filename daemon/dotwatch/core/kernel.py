"""The compiled pass over a whole bar. `figures.compute_figures` is the way to call it."""

import math
from typing import NamedTuple

import numpy as np

from dotwatch.core import columns, equations
from dotwatch.core.bands import FIT_BANDS, Floats, Rows
from dotwatch.core.columns import FLOOR, Channel, Fault
from dotwatch.core.equations import cielab
from dotwatch.core.fits import Block, Tints
from dotwatch.core.group import Group, add_band, black, put
from dotwatch.core.lanes import (
    WIDTH,
    gather,
    inlined,
    lane,
    lanes,
    load,
    where,
)
from dotwatch.core.tints import measure_tints


class Bar(NamedTuple):
    """The arguments and the results of `measure_bar`."""

    spectra: Floats
    fit_start: int
    tone: Floats
    channel: Rows
    paper_row: Rows
    solid_row: Rows
    table: Floats
    faults: Rows


def measure_bar(
    spectra: Floats,
    weights: Block,
    fit_start: int,
    tone: Floats,
    channel: Rows,
    paper_row: Rows,
    solid_row: Rows,
    all_models: bool,
) -> tuple[Floats, Rows]:
    """Return the table of `columns` and each patch's `Fault`."""
    _check_arguments(spectra, weights, tone, channel, paper_row, solid_row)
    count, bands = spectra.shape
    table = np.full((columns.ROWS, count), np.nan)
    faults = np.empty(count, np.intp)
    bar = Bar(spectra, fit_start, tone, channel, paper_row, solid_row, table, faults)
    blocks = np.empty((4, bands, WIDTH), np.float32)
    tints = Tints(blocks[0], blocks[1], blocks[2], blocks[3], fit_start, fit_start + FIT_BANDS)
    references = np.empty((2, WIDTH), np.intp)
    areas = np.empty((2, WIDTH), np.float32)

    # Spare lanes of a last group repeat its last patch.
    rows = np.minimum(np.arange(count + WIDTH), count - 1)
    for first in range(0, count, WIDTH):
        group = Group(rows[first : first + WIDTH], table)
        gather(tints.tint, spectra, group.rows)
        _measure_colour(tints.tint, weights, group, faults)

    tint_count = 0
    for row in range(count):
        if faults[row] == 0 and _measure_density(bar, row):
            rows[tint_count : tint_count + WIDTH] = row
            tint_count += 1

    for first in range(0, tint_count, WIDTH):
        group = Group(rows[first : first + WIDTH], table)
        for index, row in enumerate(group.rows):
            references[0, index], references[1, index] = paper_row[row], solid_row[row]
            areas[0, index], areas[1, index] = tone[row], tone[row] + table[columns.TVI, row] / 100
        gather(tints.tint, spectra, group.rows)
        gather(tints.paper, spectra, references[0])
        gather(tints.solid, spectra, references[1])
        measure_tints(tints, weights, load(areas, 0), load(areas, 1), group, all_models)
    return table, faults


@inlined
def _check_arguments(
    spectra: Floats, weights: Block, tone: Floats, channel: Rows, paper_row: Rows, solid_row: Rows
) -> None:
    """Compiled code does not check its indices, so this does."""
    count, bands = spectra.shape
    if bands != weights.shape[1] or bands < FIT_BANDS:
        raise ValueError("the spectra are not on the weights' bands")
    if not count == len(tone) == len(channel) == len(paper_row) == len(solid_row):
        raise ValueError("every argument needs an entry for each patch")
    for row in range(count):
        if not (-1 <= paper_row[row] < count and -1 <= solid_row[row] < count):
            raise ValueError("a paper or solid row lies outside the spectra")
        if not 0 <= channel[row] <= Channel.NARROW.value:
            raise ValueError("unknown channel")


@inlined
def _measure_colour(block: Block, weights: Block, group: Group, faults: Rows) -> None:
    """Screen any patches, and give the sound ones their Lab and status densities."""
    xyz = rgb = black()
    visual = lowest = highest = zero_if_finite = lanes(0.0)
    for band in range(len(block)):
        reflectance = load(block, band)
        xyz = add_band(xyz, weights, band, reflectance)
        rgb = add_band(rgb, weights[3:], band, reflectance)
        visual += weights[6, band] * reflectance
        lowest = where(reflectance < lowest, reflectance, lowest)
        highest = where(reflectance > highest, reflectance, highest)
        zero_if_finite += reflectance * 0

    status = (rgb[0], rgb[1], rgb[2], visual)
    lit = (rgb[0] > FLOOR) & (rgb[1] > FLOOR) & (rgb[2] > FLOOR) & (visual > FLOOR)
    fault = where(lit, Fault.NONE.value, Fault.NO_LIGHT.value)
    fault = where(highest > columns.HIGHEST_REFLECTANCE, Fault.TOO_BRIGHT.value, fault)
    fault = where(lowest < columns.LOWEST_REFLECTANCE, Fault.NEGATIVE_REFLECTANCE.value, fault)
    fault = where(zero_if_finite <= 0, fault, Fault.NOT_A_NUMBER.value)
    for index in range(WIDTH):
        faults[group.rows[index]] = int(lane(fault, index))

    lab = cielab(xyz)
    for axis in range(3):
        put(group, columns.LAB + axis, where(fault > 0, np.nan, lab[axis]))
    for channel in range(4):
        density = equations.density(status[channel])
        put(group, columns.STATUS_DENSITY + channel, where(fault > 0, np.nan, density))
        put(group, columns.STATUS_REFLECTANCE + channel, status[channel])


@inlined
def _measure_density(bar: Bar, row: int) -> bool:
    """Read one patch in its ink's channel. Return whether it is a tint that can be judged."""
    spectra, table, faults = bar.spectra, bar.table, bar.faults
    tone, channel = bar.tone[row], bar.channel[row]
    paper, solid = bar.paper_row[row], bar.solid_row[row]
    has_paper = paper >= 0 and not math.isnan(table[columns.LAB, paper])
    has_solid = solid >= 0 and not math.isnan(table[columns.LAB, solid])
    if channel != Channel.NARROW.value:
        table[columns.DENSITY, row] = table[columns.STATUS_DENSITY + channel, row]
        in_channel = table[columns.STATUS_REFLECTANCE + channel]
        tint_value, paper_value, solid_value = in_channel[row], in_channel[paper], in_channel[solid]
    else:
        band = _strongest_absorption(spectra, bar.fit_start, paper if has_paper else -1, solid)
        tint_value = spectra[row, band]
        paper_value, solid_value = spectra[paper, band], spectra[solid, band]
        if has_solid:
            table[columns.DENSITY, row] = -math.log10(max(tint_value, FLOOR))

    if has_paper and has_solid:
        table[columns.CONTRAST, row] = abs(paper_value - solid_value) / max(paper_value, FLOOR)

    if not 0 < tone < 1:
        return False
    if not has_paper:
        faults[row] = Fault.NO_PAPER.value
    elif not has_solid:
        faults[row] = Fault.NO_SOLID.value
    elif table[columns.CONTRAST, row] <= columns.LEAST_CONTRAST:
        faults[row] = Fault.SOLID_LIKE_PAPER.value
    else:
        area = equations.apparent_area(tint_value, paper_value, solid_value)
        table[columns.TVI, row] = 100 * (area - tone)
    return bool(faults[row] == 0)


@inlined
def _strongest_absorption(spectra: Floats, fit_start: int, paper: int, solid: int) -> int:
    """The band where the solid is darkest, passing over those where the paper is dark too.

    S/P alone would let noise move the band along a flat absorption, and the density would jump
    with the paper's spectrum. This way, bands that tie have the same density.
    """
    usual = 0.0
    for band in range(fit_start, fit_start + FIT_BANDS):
        usual += spectra[paper, band] / FIT_BANDS
    strongest, least = fit_start, np.inf
    for band in range(fit_start, fit_start + FIT_BANDS):
        dimness = max(usual / max(spectra[paper, band], FLOOR), 1.0) if paper >= 0 else 1.0
        share = max(spectra[solid, band], FLOOR) * dimness**2
        if share < least:
            strongest, least = band, share
    return strongest
