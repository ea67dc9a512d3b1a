"""The way from a module's counts to reflectance."""

import numpy as np
import pytest

from dotwatch_drivers import DeviceError
from dotwatch_drivers.ocean.detector import Detector, Reflectometer, pixel_wavelengths

WAVELENGTH = (340.0, 0.44, 4e-5, -1e-8)
PIXEL_NM = np.polyval(WAVELENGTH[::-1], np.arange(1024))
DARK = np.full(1024, 1500.0)


def meter_for(white, nonlinearity=(), tile=1.0):
    detector = Detector(pixel_wavelengths(WAVELENGTH, 1024), nonlinearity, 16383)
    return Reflectometer(detector, DARK, white, np.full(1024, tile))


def test_each_pixel_has_its_own_reflectance_under_any_lamp():
    white = 7000 + 6000 * np.sin(PIXEL_NM / 9)
    meter = meter_for(white)
    assert meter.wavelength_nm[[0, -1]] == pytest.approx([372, 738], abs=0.5)
    found = meter.reflectance(DARK + white * PIXEL_NM / 1000)
    assert found == pytest.approx(meter.wavelength_nm / 1000)


def test_counts_above_the_dark_are_divided_by_the_nonlinearity_polynomial():
    meter = meter_for(np.full(1024, 10_000.0), [1.0, -1e-5], tile=0.8)
    assert meter.reflectance(DARK + 5000) == pytest.approx(0.8 * (5000 / 0.95) / (10_000 / 0.9))


def test_pixels_where_the_lamp_is_weak_do_not_count_and_400_nm_takes_the_nearest_value():
    white = np.where((PIXEL_NM > 420) & (abs(PIXEL_NM - 715) > 2), 9000.0, 0.0)
    meter = meter_for(white)
    assert meter.wavelength_nm[[0, -1]] == pytest.approx([392, 713], abs=0.5)
    found = meter.reflectance(DARK + white * PIXEL_NM / 1000)
    lit = meter.wavelength_nm > 420
    assert found == pytest.approx(np.where(lit, meter.wavelength_nm, 422.5) / 1000, abs=5e-4)
    assert not meter.clipped(np.where(PIXEL_NM > 720, 16383, 3000))
    assert meter.clipped(np.where(abs(PIXEL_NM - 500) < 0.3, 16001, 3000))


@pytest.mark.parametrize(
    ("wavelength", "nonlinearity", "words"),
    [
        ((640.0, 0.47), [], "640-1121 nm, but 390-710 nm is needed"),
        ((), [], "make no sense"),
        ((340.0, float("nan")), [], "make no sense"),
        (WAVELENGTH, [0.0] * 8, "make no sense"),
        (WAVELENGTH, [1.0, -1e-4], "make no sense"),
    ],
)
def test_a_module_that_cannot_measure_colour_is_refused(wavelength, nonlinearity, words):
    with pytest.raises(DeviceError, match=words):
        Detector(pixel_wavelengths(wavelength, 1024), nonlinearity, 16383)
