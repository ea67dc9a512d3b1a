"""What a bar is compared with: the press's own good bars, or failing those what the aims imply."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import bent_to, delta_e, spectra_to_lab
from dotwatch.core.figures import compute_figures
from dotwatch.core.status import Status
from dotwatch.core.weights import Weights, weights_for
from dotwatch.job.aims import Aims
from dotwatch.job.layout import BarPatch, Layout
from dotwatch.measure.causes.model import COATED_U, PressModel
from dotwatch_input.values import Lab

Source = Literal["ok_sheet", "earlier_bars", "reference", "aims"]

_FILMS = np.geomspace(1 / 3, 3, 23)
_USUAL_SURFACE = 0.01
_AREAS = np.linspace(0.002, 0.998, 25)


@dataclass(frozen=True, eq=False)
class Baseline:
    source: Source
    layout: Layout
    wavelength_nm: Floats
    spectra: Floats
    """NaN for a patch that it lacks."""
    bars: float = np.inf
    """How many were averaged."""

    @property
    def is_own(self) -> bool:
        """Whether this press, with these inks, printed it."""
        return self.source in ("ok_sheet", "earlier_bars")

    @cached_property
    def model(self) -> PressModel:
        return PressModel(self.layout, self.wavelength_nm, self.spectra)


def aimed_baseline(
    layout: Layout, aims: Aims, wavelength_nm: Floats, bar: Floats, status: Status = "E"
) -> Baseline:
    """A spectral reference's own patches, or else this bar's bent to their aims.

    Overprints are left out, since their trapping is unknown.
    """
    weights, measured = weights_for(wavelength_nm, status), _reference(aims, wavelength_nm)
    spectra = np.full(bar.shape, np.nan)

    def on_aim(patch: BarPatch, paper: Floats | None = None) -> Floats:
        rows, aim = layout.named(patch.name), aims.colour(patch)
        read = bar[rows][np.isfinite(bar[rows]).all(axis=1)]
        found = np.median(read, axis=0) if len(read) else np.full(len(wavelength_nm), np.nan)
        if patch.name in measured:
            found = measured[patch.name]
        elif aim and paper is not None and np.isfinite(found + paper).all():
            found = _nearest_film(weights, paper, found, aim)
        spectra[rows] = found = bent_to(weights, found, aim) if aim and len(read) else found
        return found

    paper = on_aim(BarPatch(()))
    for ink in layout.inks:
        solid = on_aim(BarPatch.of([(ink, 100)]), paper)
        tints = {layout.patches[row].name: row for row in layout.rows("tint", ink).tolist()}
        if tints and np.isfinite(paper + solid).all():
            ramp, values = _ramp(weights, paper, solid, int(layout.channel[min(tints.values())]))
            for name, row in tints.items():
                tone = layout.patches[row].tones[0][1]
                sctv, tvi = (aims.figure(ink, metric, tone) for metric in ("sctv", "tvi"))
                if sctv is not None or tvi is not None:
                    wanted = (
                        (sctv, values[0]) if sctv is not None else (tone + (tvi or 0), values[1])
                    )
                    found = [np.interp(wanted[0], wanted[1], band) for band in ramp.T]
                    spectra[layout.named(name)] = measured.get(name, found)
    cast = spectra_to_lab(weights, paper)[1:]
    for patch in {
        layout.patches[row].name: layout.patches[row] for row in layout.rows("grey")
    }.values():
        if (
            all(f"{ink}100" in aims.colours for ink in "CMY")
            and np.isfinite(paper + (grey := on_aim(patch))).all()
        ):
            # G7's grey: the paper's cast, fading as the cyan grows.
            neutral = spectra_to_lab(weights, grey)[0], *(cast * (1 - patch.tones[0][1] / 100))
            spectra[layout.named(patch.name)] = bent_to(
                weights, grey, aims.colour(patch) or neutral
            )
    return Baseline("reference" if measured else "aims", layout, wavelength_nm, spectra)


def _reference(aims: Aims, wavelength_nm: Floats) -> dict[str, Floats]:
    """The patches of a spectral characterisation file, by name."""
    if (chart := aims.reference) is None:
        return {}
    file = chart.measurements
    if file.wavelength_nm is None or file.reflectance is None:
        return {}
    return {
        patch.name: np.interp(wavelength_nm, file.wavelength_nm, spectrum)
        for patch, spectrum in zip(chart.layout.patches, file.reflectance, strict=True)
        if patch.kind != "overprint"
    }


def _nearest_film(weights: Weights, paper: Floats, solid: Floats, aim: Lab) -> Floats:
    """So that a film which is far off lends its own spectrum no false shape."""
    surface = np.clip(0.9 * solid[weights.fit].min(), 0, _USUAL_SURFACE)
    passed = np.clip((solid - surface) / np.maximum(paper - surface, 1e-3), 1e-3, None)
    films = surface + (paper - surface) * passed ** _FILMS[:, None]
    return np.asarray(films[delta_e(spectra_to_lab(weights, films), aim).argmin()])


def _ramp(weights: Weights, paper: Floats, solid: Floats, channel: int) -> tuple[Floats, Floats]:
    """Tints with the dots of coated offset, and their SCTV and apparent tone."""
    paper_part, solid_part = np.maximum([paper, solid], 1e-4) ** COATED_U
    ramp = (paper_part + np.outer(_AREAS, solid_part - paper_part)) ** (1 / COATED_U)
    each = np.ones(len(_AREAS) + 2, np.intp)
    spectra, tones = np.vstack([paper, solid, ramp]), [0, 1, *_AREAS]
    figures = compute_figures(weights, spectra, tones, channel * each, 0 * each, each)
    return ramp, np.array([figures.sctv[2:], figures.tvi[2:] + 100 * _AREAS])
