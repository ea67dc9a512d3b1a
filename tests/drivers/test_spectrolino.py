"""The Spectrolino's own points. Requests are as ArgyllCMS's spotread sends them."""

import struct
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch_drivers import CalibrationError, DeviceError, InstrumentError, ProtocolError
from dotwatch_drivers.spectrolino import codec
from dotwatch_drivers.spectrolino.codec import Reply
from tests.drivers.workbench import Workbench, at_power_up_rate

POINT_NINE = b"6666663F"


def reply(first=POINT_NINE, tail=b"000101020000"):
    return b":B90900" + first + 35 * POINT_NINE + tail + b"\r\n"


def spectrum(raw):
    return codec.decode_spectrum(codec.decode_reply(raw, Reply.SPECTRUM))


def test_floats_come_least_significant_byte_first_after_any_idle_noise():
    decoded = spectrum(b"\xff\x00" + reply(b"0000803E"))
    assert decoded.reflectance == pytest.approx([0.25] + 35 * [0.9])
    assert (decoded.filter, decoded.out_of_range) == ("none", False)


@pytest.mark.parametrize(
    ("raw", "error", "words"),
    [
        (reply(POINT_NINE + b"00"), ProtocolError, "wrong length"),
        (reply(b"6666663f"), ProtocolError, "damaged"),
        (reply(b"6666667E"), ProtocolError, "impossible"),
        (reply(struct.pack("<f", float("nan")).hex().upper().encode()), ProtocolError, "imposs"),
        (reply(tail=b"000101030000"), ProtocolError, "damaged"),
        (reply(tail=b"000100020000"), DeviceError, "lost its settings"),
        (reply(tail=b"000101020080"), DeviceError, "no valid value"),
        (b":2603\r\n", ProtocolError, "refused a request: wrong length"),
        (b":2500\r\n", ProtocolError, "25 in place of B9"),
    ],
)
def test_a_doubtful_spectrum_is_refused(raw, error, words):
    with pytest.raises(error, match=words):
        spectrum(raw)


@given(junk=st.binary(max_size=40), start=st.integers(0, 310), end=st.integers(0, 310))
def test_any_bytes_give_a_plausible_spectrum_or_an_instrument_error(junk, start, end):
    digits, good = junk.hex().upper().encode(), reply()
    for raw in (
        junk,
        b":" + digits + b"\r\n",
        good[:start] + junk + good[end:],
        good[:start] + digits + good[start + len(digits) :],
    ):
        with suppress(InstrumentError):
            assert (abs(spectrum(raw).reflectance) < 10).sum() == 36


def test_an_uncalibrated_instrument_connects_and_reads_once_calibrated(tmp_path):
    with Workbench("spectrolino", tmp_path) as bench:
        bench.simulator.calibrated = False
        with pytest.raises(CalibrationError, match="run dotwatch calibrate"):
            bench.connected().read(1)
        assert bench.bars.number_of(bench.calibrated().read(1)) == 0
    assert (bench.identity.model, bench.identity.serial) == ("Spectrolino", "12345")
    assert {b";1601010300\r\n", b";4D9B\r\n", b";220907\r\n"} < set(bench.sent)
    assert bench.sent[-3:] == [b";20\r\n", b";07\r\n", b";B80900\r\n"]
    # This one would replace tile data that the user has loaded.
    assert b";4A\r\n" not in bench.sent


def test_a_white_calibration_with_a_warning_has_failed(tmp_path):
    with Workbench("spectrolino", tmp_path) as bench:
        bench.simulator.fault = 0x32
        with pytest.raises(CalibrationError, match="clean the tile"):
            bench.calibrated()


def test_a_reading_through_the_wrong_filter_is_refused(tmp_path):
    with Workbench(at_power_up_rate("spectrolino", filter="uv_cut"), tmp_path) as bench:
        driver = bench.connected()
        assert driver.read(1).invalid == {}
        bench.simulator.filter = "polariser"
        with pytest.raises(DeviceError, match='has the filter "polariser"; fit "uv_cut"'):
            driver.read(1)


def test_a_reading_out_of_range_keeps_its_place_and_is_invalid(tmp_path):
    with Workbench("spectrolino", tmp_path) as bench:
        driver = bench.connected()
        bench.port.tamper = lambda raw: raw.replace(b"01020000\r", b"01020004\r")
        assert driver.read(1).invalid == {0: "out_of_range"}


@pytest.fixture
def by_key(tmp_path):
    """A bench whose key is on, and is pressed only by the test."""
    with Workbench("spectrolino-key", tmp_path) as bench:
        bench.simulator.triggering = False
        bench.driver = bench.connected()
        assert bench.driver.read(1) is None
        yield bench


def test_a_key_press_from_before_a_reconnection_is_not_a_reading(by_key):
    by_key.simulator.press_key()
    driver = by_key.connected()
    by_key.simulator.triggering = True
    assert by_key.bars.number_of(by_key.scan(driver)) == 1


def test_a_second_press_before_the_spectrum_is_fetched_spoils_only_the_first(by_key):
    def press_again(raw):
        if raw == b":120109\r\n" and len(by_key.bars.printed) == 1:
            by_key.simulator.press_key()
        return raw

    by_key.port.tamper = press_again
    by_key.simulator.press_key()
    first, second = by_key.scan(by_key.driver), by_key.scan(by_key.driver)
    assert (first.invalid, second.invalid) == ({0: "overrun"}, {})
    assert by_key.bars.number_of(second) == 1


def test_a_key_press_that_fails_is_reported(by_key):
    by_key.simulator.fault = 0x04
    by_key.simulator.press_key()
    with pytest.raises(DeviceError, match="lamp failure"):
        by_key.driver.read(1)
