"""colour-science, as an independent reference."""

import warnings

import numpy as np

with np.printoptions(), warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import colour

colour.utilities.filter_warnings(colour_runtime_warnings=True)

_D50 = colour.SDS_ILLUMINANTS["D50"]
_OBSERVER = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]


def reference_xyz(wavelength_nm, spectrum):
    distribution = colour.SpectralDistribution(spectrum, wavelength_nm)
    return colour.sd_to_XYZ(distribution, _OBSERVER, _D50) / 100


WHITE = reference_xyz(np.arange(380, 731, 10), np.ones(36))
_WHITE_XY = colour.XYZ_to_xy(WHITE)


def reference_lab(wavelength_nm, spectrum):
    return colour.XYZ_to_Lab(reference_xyz(wavelength_nm, spectrum), _WHITE_XY)
