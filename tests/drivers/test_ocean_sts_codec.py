"""The STS's frames, and the way from its counts to bands."""

import hashlib
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from dotwatch_drivers import DeviceError, ProtocolError
from dotwatch_drivers.ocean_sts import codec
from dotwatch_drivers.ocean_sts.codec import Flag, Kind, Message
from dotwatch_drivers.ocean_sts.detector import Detector, Reflectometer

WAVELENGTH = (340.0, 0.44, 4e-5, -1e-8)
PIXEL_NM = np.polyval(WAVELENGTH[::-1], np.arange(1024))
DARK = np.full(1024, 1500.0)


def test_a_setter_is_the_frame_that_seabreeze_sends():
    header = "c1c0 0011 0400 0000 10001100" + 11 * "00" + "04 204e0000" + 12 * "00" + "14000000"
    frame = bytes.fromhex(header + 16 * "00" + "c5c4c3c2")
    assert codec.encode(codec.setter(Kind.SET_INTEGRATION, 20_000)) == frame


@given(kind=st.integers(0, 2**32 - 1), data=st.binary(max_size=64))
def test_data_survives_a_frame_even_if_it_holds_the_markers(kind, data):
    for held in (data, data + b"\xc5\xc4\xc3\xc2\xc1\xc0" + data):
        message = Message(kind, held, Flag.RESPONSE)
        assert codec.decode(codec.encode(message)) == message


@given(junk=st.binary(max_size=80), start=st.integers(0, 100), end=st.integers(0, 100))
def test_any_bytes_give_a_bounded_message_or_a_protocol_error(junk, start, end):
    good = codec.encode(Message(Kind.SPECTRUM, bytes(32), Flag.RESPONSE))
    for raw in (junk, good[:start] + junk + good[end:], good[:40] + junk.ljust(4)):
        with suppress(ProtocolError):
            assert codec.bytes_to_come(raw.ljust(44)[:44]) <= 2068
            assert len(codec.decode(raw).data) <= 2048


def test_an_md5_checksum_is_checked_where_the_instrument_sends_one():
    frame = bytearray(codec.encode(Message(Kind.SERIAL, b"S00001", Flag.RESPONSE)))
    frame[22] = 1
    frame[-20:-4] = hashlib.md5(frame[:-20]).digest()
    assert codec.decode(bytes(frame)).data == b"S00001"
    frame[25] ^= 1
    with pytest.raises(ProtocolError, match="checksum"):
        codec.decode(bytes(frame))


def test_a_looped_back_request_is_no_reply():
    with pytest.raises(ProtocolError, match="echoes"):
        codec.check_reply(Message(Kind.SERIAL), Kind.SERIAL)


def test_bands_are_triangles_10_nm_wide_at_half_height_under_any_lamp():
    def patch(nm):
        return 0.1 + 0.7 * np.exp(-(((nm - 553) / 6) ** 2)) + 0.1 * np.sin(nm / 5)

    def band(centre):
        weighted = lambda nm: patch(nm) * (1 - abs(nm - centre) / 10) / 10  # noqa: E731
        return quad(weighted, centre - 10, centre + 10, points=[centre])[0]

    white = 7000 + 6000 * np.sin(PIXEL_NM / 9)
    meter = Reflectometer(Detector(WAVELENGTH, []), DARK, white, np.ones(1024))
    assert meter.wavelength_nm.tolist() == list(range(380, 731, 10))
    expected = [band(centre) for centre in meter.wavelength_nm]
    assert meter.reflectance(DARK + white * patch(PIXEL_NM)) == pytest.approx(expected, abs=5e-4)


def test_counts_above_the_dark_are_divided_by_the_nonlinearity_polynomial():
    white = np.full(1024, 10_000.0)
    meter = Reflectometer(Detector(WAVELENGTH, [1.0, -1e-5]), DARK, white, np.full(1024, 0.8))
    assert meter.reflectance(DARK + 5000) == pytest.approx(0.8 * (5000 / 0.95) / (10_000 / 0.9))


def test_bands_where_the_lamp_is_weak_are_left_out_and_their_pixels_do_not_count():
    white = np.where((PIXEL_NM > 385) & (abs(PIXEL_NM - 715) > 2), 9000.0, 0.0)
    meter = Reflectometer(Detector(WAVELENGTH, []), DARK, white, np.ones(1024))
    assert meter.wavelength_nm.tolist() == list(range(400, 701, 10))
    assert meter.reflectance(DARK + white / 2) == pytest.approx(0.5)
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
        Detector(wavelength, nonlinearity)
