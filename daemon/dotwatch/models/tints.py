"""The per-patch models, backwards, through the compiled kernel that the daemon uses."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from dotwatch.core.bands import Floats, to_10nm
from dotwatch.core.columns import MODELS, Fault, channel_of
from dotwatch.core.figures import compute_figures
from dotwatch.core.status import RESPONSES, Status
from dotwatch.core.weights import weights_for
from dotwatch.errors import InputError
from dotwatch.models.arguments import one_for_each_tone, paper_and_solid, share


@dataclass(frozen=True, eq=False)
class TintFit:
    """The figures of `bar/<id>`, with an entry for each tint. NaN stands for null."""

    lab: Floats
    density: Floats
    tvi: Floats
    sctv: Floats
    colorimetric_tvi: Floats
    hardness: Floats
    hardness_spectral: Floats
    inverse_n: Floats
    n: Floats
    dot_area_increase: Floats
    area: Floats
    area_inverse_n: Floats
    delta_e: Mapping[str, Floats]
    """By model."""
    invalid: tuple[str | None, ...]
    """Why a tint has no figures."""


_PLAIN = [field.name for field in fields(TintFit) if field.name not in ("delta_e", "invalid")]


def fit_tints(
    wavelength_nm: ArrayLike,
    paper: ArrayLike,
    solid: ArrayLike,
    tones: ArrayLike,
    tints: ArrayLike,
    *,
    ink: str,
    status: Status = "E",
) -> TintFit:
    """Fit every per-patch model to the tints of one ink, a spectrum for each tone.

    `ink` chooses the channel for density and TVI. Any name but C, M, Y and K is a spot ink.
    """
    if status not in RESPONSES:
        raise InputError(f'unknown status "{status}"; choose from {", ".join(RESPONSES)}')
    tone = np.atleast_1d(share("tones", tones))
    bands = paper_and_solid(paper, solid)[0].shape
    measured = one_for_each_tone("tints", np.atleast_2d(np.asarray(tints)), tone, bands)
    grid, spectra = to_10nm(wavelength_nm, np.vstack([measured, [paper, solid]]))
    count, everywhere = len(tone), np.ones(len(spectra), np.intp)
    figures = compute_figures(
        weights_for(grid, status),
        spectra,
        np.append(tone, [0, 1]),
        channel=everywhere * channel_of(ink),
        paper_row=everywhere * count,
        solid_row=everywhere * (count + 1),
    ).first(count)
    return TintFit(
        **{name: getattr(figures, name) for name in _PLAIN},
        delta_e=dict(zip(MODELS, figures.model_delta_e.T, strict=True)),
        invalid=tuple(Fault(fault).name.lower() if fault else None for fault in figures.fault),
    )
