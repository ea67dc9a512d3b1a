"""A made-up head around a simulated STS: a lamp, a patch and a detector with its flaws."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from dotwatch_drivers.interface import Floats
from dotwatch_drivers.ocean_sts.codec import DARK_COUNTS, FULL_SCALE_COUNTS, PIXELS

WAVELENGTH_COEFFICIENTS = (337.0, 0.455, 2.5e-5, -6e-9)
NONLINEARITY_COEFFICIENTS = (0.96, 9e-6, -7e-10, 1e-14, 0.0, 0.0, 0.0, 0.0)
PIXEL_NM: Floats = np.asarray(polyval(np.arange(PIXELS), WAVELENGTH_COEFFICIENTS))
SOURCE_NM = np.arange(380.0, 731.0, 10.0)

_PEAK_COUNTS = 12_000.0  # of a perfect white
_HOT_PIXEL_COUNTS = 25.0
_READ_NOISE_COUNTS = 3.0
_LAMP: Floats = np.exp(-(((PIXEL_NM - 570) / 150) ** 2))

# A 10 nm instrument reads a spectrum of straight pieces as 1/6, 2/3 and 1/6 of three corners.
_BLUR = (4 * np.eye(36) + np.eye(36, k=1) + np.eye(36, k=-1)) / 6
_BLUR[0, 0] = _BLUR[-1, -1] = 5 / 6
_SHARPEN = np.linalg.inv(_BLUR)


def at_pixels(reflectance: Floats) -> Floats:
    """Return a fine spectrum that a 10 nm instrument would read as the given one.

    A measured spectrum has been through one bandpass already. Joining its points would put it
    through a second, which the real patch never meets.
    """
    return np.asarray(np.interp(PIXEL_NM, SOURCE_NM, _SHARPEN @ reflectance))


class Optics:
    def __init__(self) -> None:
        self._random = np.random.default_rng(0)
        self._dark = DARK_COUNTS + self._random.exponential(_HOT_PIXEL_COUNTS, PIXELS)

    def counts(self, light: Floats, scans: int) -> Floats:
        """`light` is by pixel, where 1 is a perfect white at the right exposure."""
        linear = np.minimum(_PEAK_COUNTS * _LAMP * light, 2 * FULL_SCALE_COUNTS)
        # The coefficients give linear = signal / k(signal), and k changes slowly.
        signal = linear
        for _ in range(6):
            within_scale = np.minimum(signal, FULL_SCALE_COUNTS)
            signal = linear * polyval(within_scale, NONLINEARITY_COEFFICIENTS)
        noise = self._random.normal(0, _READ_NOISE_COUNTS / np.sqrt(scans), PIXELS)
        return np.asarray(np.clip(np.rint(self._dark + signal + noise), 0, FULL_SCALE_COUNTS))
