"""What a measurement file holds, whatever its format."""

from dataclasses import dataclass, replace

import numpy as np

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

    def averaged(self) -> "Measurements":
        """Return one patch for each distinct set of tones, in order of first appearance."""
        if self.tones is None:
            return self
        _, firsts, group = np.unique(
            self.tones.round(3) + 0.0, axis=0, return_index=True, return_inverse=True
        )
        order = np.argsort(firsts)

        def mean(values: Floats | None) -> Floats | None:
            if values is None:
                return None
            sums = np.zeros((len(firsts), values.shape[1]))
            np.add.at(sums, group.ravel(), values)
            return np.asarray(sums / np.bincount(group.ravel())[:, None])[order]

        reflectance, lab = mean(self.reflectance), mean(self.lab)
        if self.wavelength_nm is not None and reflectance is not None:
            lab = spectra_to_lab(weights_for(self.wavelength_nm), reflectance)
        return replace(
            self,
            sample_ids=tuple(self.sample_ids[row] for row in firsts[order]),
            tones=self.tones[firsts[order]],
            reflectance=reflectance,
            lab=lab,
            zones=None,
        )
