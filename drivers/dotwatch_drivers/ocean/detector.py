"""From a module's counts to reflectance, pixel by pixel."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval

from dotwatch_drivers.errors import CalibrationError, DeviceError
from dotwatch_drivers.interface import Floats

# As shares of full scale, from the STS's 16,383. The first is D. Bongiorno's, and the rest ours.
_CLIPPED = 16_000 / 16_383
_USUAL_DARK = 1500 / 16_383
_BRIGHTEST_DARK = 4000 / 16_383
_WEAKEST_WHITE = 300 / 16_383

USED_NM = (372.0, 738.0)
"""Enough for the bands from 380 to 730 nm."""
_NEEDED_NM = (392.0, 708.0)
_LIT_NM = (430.0, 680.0)
"""A white LED may give next to nothing beyond these."""
_EDGE_NM = 5.0
_WIDEST_STEP_NM = 8.0
_DARK_BAND_NM = 10


def pixel_wavelengths(coefficients: Sequence[float], pixels: int) -> Floats:
    with np.errstate(all="ignore"):
        return np.asarray(polyval(np.arange(pixels), coefficients or [0.0]))


class Detector:
    """The pixels that a module sends, as its coefficients describe them."""

    def __init__(self, pixel_nm: Floats, nonlinearity: Sequence[float], full_scale: int) -> None:
        self.pixel_nm, self.full_scale = pixel_nm, full_scale
        self.clipped_counts = round(_CLIPPED * full_scale)
        self._nonlinearity = nonlinearity or [1.0]
        with np.errstate(all="ignore"):
            steps_nm = np.diff(pixel_nm)
            linear = self.linear(np.linspace(0, (_CLIPPED - _USUAL_DARK) * full_scale, 65))
            rising = ((steps_nm > 0) & (steps_nm < _WIDEST_STEP_NM)).all()
            sound = rising and (np.diff(linear) > 0).all()
        if not sound:
            raise DeviceError("the module's coefficients make no sense; check its certificate")
        if pixel_nm[0] > _NEEDED_NM[0] or pixel_nm[-1] < _NEEDED_NM[1]:
            raise DeviceError(
                f"this module covers {pixel_nm[0]:.0f}-{pixel_nm[-1]:.0f} nm, but 390-710 nm "
                "is needed; use one for visible light"
            )

    def within(self, range_nm: tuple[float, float]) -> slice:
        """The fewest pixels that span a range, as far as there are any."""
        first, last = np.searchsorted(self.pixel_nm, range_nm).tolist()
        return slice(max(first - 1, 0), min(last + 1, len(self.pixel_nm)))

    def linear(self, signal: Floats) -> Floats:
        """Correct counts above the dark for the detector's nonlinearity."""
        return np.asarray(signal / polyval(signal, self._nonlinearity))

    def check_dark(self, dark: Floats) -> None:
        used = self.within(USED_NM)
        bands = (self.pixel_nm[used] // _DARK_BAND_NM).astype(int)
        if (np.bincount(bands, dark[used] - _BRIGHTEST_DARK * self.full_scale) > 0).any():
            raise CalibrationError("light reaches the module; cover the head and try again")

    def lit_pixels(self, dark: Floats, white: Floats) -> slice:
        """The unbroken run of pixels that a white signal can serve."""
        clipped = white + dark > self.clipped_counts
        if clipped[self.within(_NEEDED_NM)].any():
            raise CalibrationError(
                f"the white tile drives the module past {self.clipped_counts} of {self.full_scale} "
                'counts; lower the option "integration_us" and calibrate again'
            )
        unfit = clipped | (white < round(_WEAKEST_WHITE * self.full_scale))
        lit, used = self.within(_LIT_NM), self.within(USED_NM)
        if unfit[lit].any():
            raise CalibrationError(
                f"the white tile gives too little light at {self.pixel_nm[lit][unfit[lit]][0]:.0f} "
                'nm; check the lamp and the tile, or raise the option "integration_us"'
            )
        ends = np.flatnonzero(unfit)
        start = ends[ends < lit.start].max(initial=used.start - 1) + 1
        return slice(int(start), int(ends[ends >= lit.stop].min(initial=used.stop)))


class Reflectometer:
    """A calibrated detector. `white` is the tile's counts above the dark, and `tile` by pixel.

    Where the lamp gives out short of 400 or 700 nm, the last good value is carried on.
    """

    def __init__(self, detector: Detector, dark: Floats, white: Floats, tile: Floats) -> None:
        self._lit = lit = detector.lit_pixels(dark, white)
        needed = detector.within(_NEEDED_NM)
        self._unlit = (max(lit.start - needed.start, 0), max(needed.stop - lit.stop, 0))
        pixel_nm = detector.pixel_nm
        self.wavelength_nm = pixel_nm[lit.start - self._unlit[0] : lit.stop + self._unlit[1]]
        self._edge_pixels = int((pixel_nm[lit] < pixel_nm[lit.start] + _EDGE_NM).sum())
        self._detector = detector
        self._dark = dark[lit]
        self._scale = tile[lit] / detector.linear(white[lit])

    def clipped(self, counts: Floats) -> bool:
        return bool(counts[self._lit].max() > self._detector.clipped_counts)

    def reflectance(self, counts: Floats) -> Floats:
        # The nonlinearity polynomial holds only up to full scale.
        signal = np.minimum(counts[self._lit], self._detector.clipped_counts) - self._dark
        reflectance = self._scale * self._detector.linear(signal)
        if not any(self._unlit):
            return reflectance
        return np.pad(reflectance, self._unlit, "mean", stat_length=self._edge_pixels)
