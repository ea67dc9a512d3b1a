"""The halftone models, each forwards (predict) and backwards (fit). See docs/models.md.

Tones, areas and their increases are in percent, and reflectance is 1 for a perfect white.
`paper` and `solid` are each one reflectance or one spectrum, and a prediction has one such for
each tone. Arguments that make no sense raise `InputError`.
"""

from dotwatch.errors import InputError
from dotwatch.models.arney import (
    Halftone,
    arney_engeldrum_zeng,
    arney_yamaguchi,
    n_from_scattering,
    scattering_from_n,
)
from dotwatch.models.arney_fit import ArneyFit, fit_arney_engeldrum_zeng, fit_arney_yamaguchi
from dotwatch.models.colorimetric import colorimetric_area, sctv
from dotwatch.models.curves import GainCurve, HardnessLine, HermiteCurve
from dotwatch.models.spectral import (
    beers_law,
    dot_spread,
    hardness_lab,
    hardness_spectrum,
    lab_of,
    murray_davies,
    yule_nielsen,
)
from dotwatch.models.tints import TintFit, fit_tints

__all__ = [
    "ArneyFit",
    "GainCurve",
    "Halftone",
    "HardnessLine",
    "HermiteCurve",
    "InputError",
    "TintFit",
    "arney_engeldrum_zeng",
    "arney_yamaguchi",
    "beers_law",
    "colorimetric_area",
    "dot_spread",
    "fit_arney_engeldrum_zeng",
    "fit_arney_yamaguchi",
    "fit_tints",
    "hardness_lab",
    "hardness_spectrum",
    "lab_of",
    "murray_davies",
    "n_from_scattering",
    "scattering_from_n",
    "sctv",
    "yule_nielsen",
]
