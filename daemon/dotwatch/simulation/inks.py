"""Made-up but plausible spectra of paper and inks."""

import zlib

import numpy as np

from dotwatch.core.bands import Floats

WAVELENGTH_NM = np.arange(380.0, 731.0, 10.0)

# Even a heavy film returns this share of the light, from its surface.
_SURFACE = 0.012


def _step(at_nm: float, width_nm: float) -> Floats:
    return np.asarray(1 / (1 + np.exp((at_nm - WAVELENGTH_NM) / width_nm)))


def _bump(at_nm: float, width_nm: float) -> Floats:
    return np.exp(-(((WAVELENGTH_NM - at_nm) / width_nm) ** 2))


def paper_spectrum() -> Floats:
    """A coated paper with optical brightener."""
    return 0.3 + 0.57 * _step(405, 7) + 0.14 * _bump(438, 35)


def _density(ink: str) -> Floats:
    name = ink.lower()
    if ink == "C":
        return 0.09 + 1.5 * _step(556, 19) + 0.45 * _bump(380, 45)
    if ink == "M":
        return 0.02 + (1 - _step(595, 9)) * (0.62 + 1.1 * _bump(548, 52))
    if ink == "Y":
        return 0.015 + 1.36 * (1 - _step(492, 11))
    if ink == "K":
        return np.full(len(WAVELENGTH_NM), 2.0)
    if "orange" in name or "red" in name:
        return 0.02 + 1.4 * (1 - _step(565 if "orange" in name else 590, 11))
    if "green" in name:
        return 1.5 - 1.3 * _bump(515, 55)
    if "violet" in name or "blue" in name:
        return 0.3 + 1.3 * _bump(570 if "violet" in name else 610, 80)
    return 0.08 + 1.4 * _bump(430 + zlib.crc32(name.encode()) % 220, 60)


def solid_spectrum(ink: str, paper: Floats) -> Floats:
    """A spot ink takes its hue from a colour word in its name, or else from a digest of it."""
    return paper * (_SURFACE + (1 - _SURFACE) * 10 ** -_density(ink))
