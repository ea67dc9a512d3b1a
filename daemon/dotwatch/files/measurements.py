"""What a measurement file holds, whatever its format."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import spectra_to_lab
from dotwatch.core.weights import weights_for


@dataclass(frozen=True, eq=False)
class Measurements:
    """The patches of one file, in the file's order. A part that the file lacks is None."""

    source: str
    """The file's name, for messages."""
    sample_ids: tuple[str, ...]
    inks: tuple[str, ...] = ()
    """The process inks are C, M, Y and K. A spot ink has the file's name for it."""
    tones: Floats | None = None
    """In percent, with a row for each patch and a column for each ink."""
    wavelength_nm: Floats | None = None
    """As `core.bands.to_10nm` gives them."""
    reflectance: Floats | None = None
    """A row for each patch, where 1 is a perfect white."""
    lab: Floats | None = None
    """From the spectra where there are any, and otherwise the file's Lab or XYZ."""
    zones: tuple[int, ...] | None = None
    """From a ZONE column, for bar arrangements."""
    condition: str | None = None
    """M0 to M3, where the file states it."""
    warnings: tuple[str, ...] = ()
    """What a person should know about how the file was read. Each names the file."""
    contradictions: tuple[str, ...] = ()
    """Those of the warnings that say where the readings cannot be right."""
    paper_relative: bool = False
    """Whether the colours and spectra take the paper for their white."""
    density: Floats | None = None
    """The file's own, where it has no spectra: like `tones`, through each ink's filter, or NaN."""
    density_status: str | None = None
    """A, E, I or T, where the file states it for its own densities."""

    def averaged(self) -> "Measurements":
        """Return one patch for each distinct set of tones, in order of first appearance."""
        if self.tones is None:
            return self
        repeats = repeats_of(self.tones)
        reflectance, lab, density = (
            None if values is None else repeats.mean(values)
            for values in (self.reflectance, self.lab, self.density)
        )
        if self.wavelength_nm is not None and reflectance is not None:
            lab = spectra_to_lab(weights_for(self.wavelength_nm), reflectance)
        return replace(
            self,
            sample_ids=tuple(self.sample_ids[row] for row in repeats.firsts),
            tones=self.tones[repeats.firsts],
            reflectance=reflectance,
            lab=lab,
            zones=None,
            density=density,
        )


class Repeats(NamedTuple):
    """The distinct patches among some rows, in order of first appearance."""

    firsts: NDArray[np.intp]
    """Each patch's first row."""
    group: NDArray[np.intp]
    """Each row's patch."""

    def mean(self, values: Floats) -> Floats:
        """Average each patch's rows, without the values that are NaN."""
        sums, counts = np.zeros((2, len(self.firsts), values.shape[1]))
        known = ~np.isnan(values)
        np.add.at(sums, self.group, np.where(known, values, 0))
        np.add.at(counts, self.group, known)
        return np.asarray(sums / np.where(counts, counts, np.nan))


def repeats_of(tones: Floats) -> Repeats:
    _, firsts, group = np.unique(
        tones.round(3) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    order = np.argsort(firsts)
    return Repeats(firsts[order], np.argsort(order)[group.ravel()])
