"""The colours that a patch could have on any ordinary press, before this one has been seen."""

from itertools import product

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import lab_to_xyz, xyz_to_lab
from dotwatch.job.aims import Aims
from dotwatch.job.layout import BarPatch
from dotwatch.job.presets import PRESETS
from dotwatch_input.values import Lab

# Coldset newsprint, from WAN-IFRA's IFRA26 data.
_NEWSPRINT: dict[str, Lab] = {
    "paper": (85.2, 0.9, 5.2),
    "C100": (59.1, -23.9, -27.1),
    "M100": (55.5, 47.6, 0.7),
    "Y100": (80.4, -1.4, 61.6),
    "K100": (36.8, 1.5, 4.5),
}
# Ink films as multiples of the usual, and Yule-Nielsen's u from negative TVI to very heavy.
_FILM, _U = np.array(list(product((1.0, 0.5, 0.75, 1.25), (0.5, 1.8, 1.0, -0.2)))).T[:, :, None]
_SURFACE = 0.015

ORDINARY = 0
"""The place of the colour that a patch has on aim, or failing that on an ordinary press."""


def plausible_colours(patch: BarPatch, aims: Aims) -> Floats:
    """Return Lab colours that span the possibilities. All are NaN for an ink of unknown colour."""
    colours = _colours(patch, aims)
    colours[ORDINARY] = aims.colour(patch) or colours[ORDINARY]
    return colours


def _colours(patch: BarPatch, aims: Aims) -> Floats:
    coated = PRESETS["pc1"].colours
    aimed = {**coated, **aims.colours}
    stocks = [(stock, stock) for stock in (aimed, coated, PRESETS["pc5"].colours, _NEWSPRINT)]
    if aimed["paper"] != coated["paper"]:
        stocks.append((coated, aimed))  # ordinary inks on the job's own paper, such as kraft
    variants = []
    for stock, printed_on in stocks:
        paper = lab_to_xyz(stock["paper"])
        share = np.ones((len(_FILM), 3))
        for ink, tone in patch.tones:
            name = BarPatch.of([(ink, 100)]).name
            solid = lab_to_xyz(stock.get(name) or aims.colours.get(name) or (np.nan,) * 3)
            film = np.maximum(solid / np.maximum(paper, 1e-3), 1e-3) ** _FILM
            share *= (1 - tone / 100 + tone / 100 * film**_U) ** (1 / _U)
        variants.append(xyz_to_lab(np.maximum(lab_to_xyz(printed_on["paper"]) * share, _SURFACE)))
    return np.vstack(variants)
