"""The USB2000+, against bytes written from its data sheet."""

import struct
from contextlib import closing, suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch_drivers import CalibrationError, Host, Line, ProtocolError
from dotwatch_drivers.ocean_usb2000 import codec
from dotwatch_drivers.ocean_usb2000.driver import Options, Usb2000
from dotwatch_drivers.simulated_port import SimulatedPort
from dotwatch_input.errors import InputError
from dotwatch_input.strict_yaml import parse_yaml
from tests.drivers.transcript import Transcript
from tests.drivers.workbench import Workbench, at_power_up_rate


def test_the_dialogue_is_the_data_sheets(tmp_path):
    """Pixel 20 is at 380 nm, and every tenth from there to 740 nm is wanted, with one spare."""
    subset = "0003 0014 02ef 000a"
    header = "ffff {} 0046 0000 0000 " + subset
    dialogue = [
        *[("20", "15")] * 2,
        ("76", "06 03e8"),
        *[("4b 0006", "06")] * 2,
        ("50" + subset, "06"),
        *[(command, "06") for command in ("69 0001 1170", "42 0003", "47 0000", "6b 0000")],
        *[(command, "06") for command in ("41 0001", "4a 0001", "54 0004")],
        ("53", "02"),
        (None, header.format("0000 0001") + "0102" * 74 + "fffd"),
        ("53", "02" + header.format("0001 0002") + "0001 0002" * 73 + "fffd"),
    ]
    transcript = Transcript((a and bytes.fromhex(a), bytes.fromhex(b)) for a, b in dialogue)
    options = Options(wavelength_coefficients=(370, 0.5), step_nm=5, integration_us=70_000)
    with (
        SimulatedPort(transcript, tmp_path / "tty"),
        closing(Line(f"{tmp_path}/tty", Host())) as line,
    ):
        line.open()
        module = Usb2000(line, options)
        assert module.find([9600], 60)
        assert (identity := module.identify()).firmware == "1.00.0"
        module.move_to(115200)
        assert module.prepare(identity)[1].pixel_nm.tolist() == list(range(380, 741, 5))
        module.set_up(1, lamp_on=True, on_edge=True)
        module.request_spectrum(on_edge=True)
        assert module.await_counts(60, 1).tolist() == [258] * 73
        module.request_spectrum()
        assert module.receive_counts(2).tolist() == [32769] * 73
    assert (transcript.typed, transcript.pairs) == (b"", [])


def test_the_count_of_pixels_may_be_rounded_either_way(tmp_path):
    with Workbench(at_power_up_rate("ocean-usb2000", scans=3), tmp_path) as bench:
        driver = bench.calibrated()
        bench.simulator.rounds_down = True
        assert [bench.bars.number_of(driver.read(1)) for _ in range(2)] == [0, 1]
        with pytest.raises(CalibrationError, match="the calibration is that of one with"):
            bench.connected(step_nm=2.0).read(1)
    assert not any(request.startswith((b"x", b"?")) for request in bench.sent)


@given(st.integers(20, 1000), st.integers(100, 1047), st.integers(2, 30))
def test_a_subset_spans_its_range_within_the_detector(first, span, step):
    subset = codec.Subset.spanning(first, first + span, step)
    assert subset.pixels[0] == first and subset.stop < codec.PIXELS
    assert subset.pixels[-1] >= min(first + span, codec.PIXELS - 2 * step - 1)
    assert (subset.stop - first) // step == len(subset.pixels)


@given(st.binary(min_size=codec.HEADER_BYTES, max_size=codec.HEADER_BYTES))
def test_any_bytes_are_counts_or_a_protocol_error(data):
    with suppress(ProtocolError):
        assert codec.decode_counts(data, 2).max() <= 65_535
    with pytest.raises(ProtocolError, match="not as it was asked for"):
        codec.check_header(data, 1, codec.Subset(20, 751, 10))


def test_words_in_the_other_order_are_refused():
    with pytest.raises(ProtocolError, match="impossible"):
        codec.decode_counts(struct.pack(">2H", *np.divmod(70_000, 65_536)[::-1]), 10)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{}", 'lacks "wavelength_coefficients"'),
        ("wavelength_coefficients: [640, 0.2]", "390-710 nm is needed"),
        ("wavelength_coefficients: [0.378, 339.6]", "make no sense"),
    ],
)
def test_bad_coefficients_are_refused_with_their_line(text, words):
    with pytest.raises(InputError, match=f"press.yaml:1: .*{words}"):
        parse_yaml(text, "press.yaml").decode(Options)
