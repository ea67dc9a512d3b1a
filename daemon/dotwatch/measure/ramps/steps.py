"""Find the ramps among some patches, and gather each one's measurements."""

from dataclasses import dataclass

import numpy as np

from dotwatch.core.bands import Floats, Rows
from dotwatch.core.columns import Fault
from dotwatch.core.figures import Figures
from dotwatch.core.weights import Weights
from dotwatch.job.layout import Layout


@dataclass(frozen=True, eq=False)
class RampRows:
    """Where a ramp lies in a layout that has each patch once."""

    ink: str
    single_ink: bool
    paper: int
    solid: int
    tints: Rows
    """By rising tone."""
    tones: Floats
    """In percent."""
    plate_tones: Floats


@dataclass(frozen=True, eq=False)
class RampSpectra:
    weights: Weights
    paper: Floats
    solid: Floats
    tints: Floats


@dataclass(frozen=True, eq=False)
class Steps:
    """A ramp's sound tints, by rising tone."""

    ink: str
    single_ink: bool
    tones: Floats
    plate_tones: Floats
    paper_lab: Floats
    solid_lab: Floats
    figures: Figures
    spectra: RampSpectra | None
    fault: Fault
    """What is wrong with the paper or the solid."""


def find_ramps(layout: Layout) -> list[RampRows]:
    """Return each ink's ramp, then that of C = M = Y. A ramp has paper, a solid and a tint."""
    ramps = {
        ink: {layout.patches[row].tones[0][1]: row for row in rows}
        for ink in layout.inks
        for rows in [[*layout.rows("tint", ink), *layout.rows("solid", ink)]]
    }
    equal_parts = ramps["C=M=Y" if "CMY" in ramps else "CMY"] = {}
    for row in (*layout.rows("grey"), *layout.rows("overprint")):
        match layout.patches[row].tones:
            case (("C", c), ("M", m), ("Y", y)) if c == m == y:
                equal_parts[c] = row

    found, papers = [], layout.rows("paper")
    for ink, by_tone in ramps.items():
        solid = by_tone.pop(100, None)
        if papers.size and solid is not None and by_tone:
            single_ink = by_tone is not equal_parts
            tones = np.array(sorted(by_tone))
            tints = np.array([by_tone[tone] for tone in tones], dtype=np.intp)
            on_plate = 100 * layout.plate_tone[tints] if single_ink else tones
            found.append(RampRows(ink, single_ink, papers[0], solid, tints, tones, on_plate))
    return found


def gather_steps(rows: RampRows, figures: Figures, spectra: tuple[Weights, Floats] | None) -> Steps:
    """Pick a ramp out of the figures of its layout, and the spectra if there are any."""
    faults = figures.fault[rows.tints]
    if figures.fault[rows.paper]:
        fault = Fault.NO_PAPER
    elif figures.fault[rows.solid]:
        fault = Fault.NO_SOLID
    else:
        fault = Fault.SOLID_LIKE_PAPER if Fault.SOLID_LIKE_PAPER in faults else Fault.NONE
    sound = (faults == Fault.NONE) & (fault == Fault.NONE)
    tints, of_ramp = rows.tints[sound], None
    if spectra is not None:
        weights, measured = spectra
        of_ramp = RampSpectra(weights, measured[rows.paper], measured[rows.solid], measured[tints])
    return Steps(
        rows.ink,
        rows.single_ink,
        rows.tones[sound],
        rows.plate_tones[sound],
        figures.lab[rows.paper],
        figures.lab[rows.solid],
        Figures(figures.table[:, tints], figures.fault[tints]),
        of_ramp,
        fault,
    )
