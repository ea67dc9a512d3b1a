"""From an STS's counts to reflectance in 10 nm bands."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval

from dotwatch_drivers.errors import CalibrationError, DeviceError
from dotwatch_drivers.interface import Floats
from dotwatch_drivers.ocean_sts.codec import DARK_COUNTS, FULL_SCALE_COUNTS, PIXELS

CLIPPED_COUNTS = 16000  # as in D. Bongiorno's STS Micro Library
# These two limits are our own.
_BRIGHTEST_DARK_COUNTS = 4000
_WEAKEST_WHITE_COUNTS = 300

_STEP_NM = 10.0
_BANDS_NM = np.arange(380.0, 731.0, _STEP_NM)
_NEEDED = (_BANDS_NM >= 400) & (_BANDS_NM <= 700)


class Detector:
    """One module's pixels, as its stored coefficients describe them."""

    def __init__(self, wavelength: Sequence[float], nonlinearity: Sequence[float]) -> None:
        self._nonlinearity = nonlinearity or [1.0]
        with np.errstate(all="ignore"):
            self.pixel_nm: Floats = np.asarray(polyval(np.arange(PIXELS), wavelength or [0.0]))
            steps_nm = np.diff(self.pixel_nm)
            linear = self.linear(np.linspace(0, CLIPPED_COUNTS - DARK_COUNTS, 65))
            sound = ((steps_nm > 0) & (steps_nm < _STEP_NM)).all() and (np.diff(linear) > 0).all()
        if not sound:
            raise DeviceError("the STS's stored coefficients make no sense; ask its maker")
        self._covered = (self.pixel_nm[0] <= _BANDS_NM - _STEP_NM) & (
            self.pixel_nm[-1] >= _BANDS_NM + _STEP_NM
        )
        if not self._covered[_NEEDED].all():
            raise DeviceError(
                f"this STS covers {self.pixel_nm[0]:.0f}-{self.pixel_nm[-1]:.0f} nm, "
                "but 390-710 nm is needed; use an STS-VIS"
            )
        # Triangles 10 nm wide at half height. A pixel counts by the width that it covers.
        distance = abs(self.pixel_nm - _BANDS_NM[:, None]) / _STEP_NM
        self._triangles: Floats = np.maximum(1 - distance, 0) * np.gradient(self.pixel_nm)

    def linear(self, signal: Floats) -> Floats:
        """Correct counts above the dark for the detector's nonlinearity."""
        return np.asarray(signal / polyval(signal, self._nonlinearity))

    def check_dark(self, dark: Floats) -> None:
        if (self._triangles @ dark > _BRIGHTEST_DARK_COUNTS * self._triangles.sum(axis=1)).any():
            raise CalibrationError("light reaches the STS; cover the head and try again")

    def bandpass(self, dark: Floats, white: Floats) -> tuple[Floats, Floats]:
        """Return the bands that a white signal can serve, and each one's weights for the pixels.

        Beyond 400-700 nm, where many lamps are weak, a band may be left out.
        """
        seen = self._triangles > 0
        if (seen @ (white + dark > CLIPPED_COUNTS))[_NEEDED].any():
            raise CalibrationError(
                f"the white tile drives the STS past {CLIPPED_COUNTS} of {FULL_SCALE_COUNTS} "
                'counts; lower the option "integration_us" and calibrate again'
            )
        unfit = (white < _WEAKEST_WHITE_COUNTS) | (white + dark > CLIPPED_COUNTS)
        usable = self._covered & ~(seen @ unfit)
        if not usable[_NEEDED].all():
            raise CalibrationError(
                f"the white tile gives too little light at {_BANDS_NM[_NEEDED & ~usable][0]:.0f} "
                'nm; check the lamp and the tile, or raise the option "integration_us"'
            )
        # Keep the unbroken run of usable bands that holds the needed ones.
        run = np.cumsum(~usable)
        kept = usable & (run == run[_NEEDED][0])
        triangles = self._triangles[kept]
        return _BANDS_NM[kept], triangles / triangles.sum(axis=1, keepdims=True)


class Reflectometer:
    """A calibrated detector. `white` is the tile's counts above the dark, and `tile` by pixel."""

    def __init__(self, detector: Detector, dark: Floats, white: Floats, tile: Floats) -> None:
        self.wavelength_nm, weights = detector.bandpass(dark, white)
        self._detector = detector
        self._used = weights.any(axis=0)
        self._dark = dark[self._used]
        self._weights = weights[:, self._used] * tile[self._used]
        self._weights /= detector.linear(white[self._used])

    def clipped(self, counts: Floats) -> bool:
        return bool((counts[self._used] > CLIPPED_COUNTS).any())

    def reflectance(self, counts: Floats) -> Floats:
        # The nonlinearity polynomial holds only up to full scale.
        signal = np.minimum(counts[self._used], CLIPPED_COUNTS) - self._dark
        return self._weights @ self._detector.linear(signal)
