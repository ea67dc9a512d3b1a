"""The CR30, against a real unit's captured bytes."""

import itertools
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch_drivers import CalibrationError, Host, ProtocolError, ScanRefused
from dotwatch_drivers.cr30 import codec
from dotwatch_drivers.cr30.driver import Cr30, Options
from dotwatch_drivers.simulated_port import SimulatedPort
from tests.drivers.transcript import Transcript
from tests.drivers.workbench import Workbench
from tests.support.needs import data_file

SAMPLE = "test_sample_36.61_-20.75_-2.86"


def captured(name):
    """A sniffer's file, as pairs of a request and its reply. It holds each request twice."""
    data = data_file(f"cr30/{name}.spm").read_bytes()
    windows = (data[at : at + 60] for at in range(len(data) - 59) if data[at] in b"\xaa\xbb")
    frames = [frame for frame in windows if sum(frame[:59]) % 256 == frame[59] and not frame[3]]
    pairs = []
    while frames:
        if frames[0][58] == 0:
            pairs.append((None, frames.pop(0)))
        else:
            request, again, reply, *frames = frames
            assert request == again
            pairs.append((request, reply))
    return pairs


@contextmanager
def real_unit(folder, pairs, trigger="host", memory=None):
    transcript = Transcript([*captured("connect")[:1] * 2, *pairs])
    host = Host(memory={} if memory is None else memory)
    with (
        SimulatedPort(transcript, folder / "tty") as port,
        closing(Cr30(str(port.link), Options(trigger), host)) as driver,
    ):
        driver.connect()
        driver.transcript = transcript
        yield driver
    assert (transcript.typed, transcript.pairs) == (b"", [])


def test_a_real_reading_has_the_lab_that_the_makers_program_showed(tmp_path):
    from tests.support.reference_colour import colour

    with real_unit(tmp_path, captured(SAMPLE)) as driver:
        scan = driver.read(1)
    observer = "CIE 1964 10 Degree Standard Observer"
    spectrum = colour.SpectralDistribution(scan.reflectance[0], scan.wavelength_nm)
    xyz = colour.sd_to_XYZ(spectrum, colour.MSDS_CMFS[observer], colour.SDS_ILLUMINANTS["D65"])
    lab = colour.XYZ_to_Lab(xyz / 100, colour.CCS_ILLUMINANTS[observer]["D65"])
    assert lab == pytest.approx([36.61, -20.75, -2.86], abs=0.03)


def test_a_real_press_of_the_button_is_fetched(tmp_path):
    with real_unit(tmp_path, [], "key") as driver:
        driver.transcript.pairs += captured("button_presses_and_disconnected_presses")[:5]
        scan = next(filter(None, (driver.read(1) for _ in range(4))))
    assert scan.reflectance[0, :2] == pytest.approx([0.07667, 0.10062], abs=1e-5)


def test_a_real_units_repeated_spectrum_is_refused_and_asks_for_a_calibration(tmp_path):
    white, black, *reading = captured("calibrate_white_and_black_and_test_target")
    memory = {}
    with real_unit(tmp_path, [*reading, *captured("test_sample_white")], memory=memory) as driver:
        assert driver.read(1).reflectance.mean() > 0.7
        with pytest.raises(ScanRefused, match="magnets"):
            driver.read(1)
    with real_unit(tmp_path, [black, white], memory=memory) as driver:
        assert "magnet" in driver.calibration_due
        for step in driver.calibration_steps:
            driver.calibrate(step.name)
        assert driver.calibration_due is None


def test_a_calibration_that_is_only_echoed_has_failed(tmp_path):
    request = codec.encode(codec.Frame(codec.CALIBRATIONS["white"]))
    with real_unit(tmp_path, [(request, request)]) as driver, pytest.raises(CalibrationError):
        driver.calibrate("white")


def test_a_second_press_before_the_spectrum_is_fetched_spoils_only_the_first(tmp_path):
    with Workbench("cr30-key", tmp_path) as bench:
        driver, replies = bench.calibrated(), itertools.count()

        def press_again(reply):
            if reply[2] == 0x11 and next(replies) == 0:
                return bench.simulator.measure(asked=False) + reply
            return reply

        bench.port.tamper = press_again
        first, second = bench.scan(driver), bench.scan(driver)
    assert (first.invalid, second.invalid) == ({0: "overrun"}, {})
    assert bench.bars.number_of(second) >= 1


@given(st.binary(min_size=54, max_size=54), st.integers(0, 59), st.integers(1, 255))
def test_any_payload_is_plausible_or_refused_and_no_changed_byte_passes(payload, at, flip):
    raw = bytearray(codec.encode(codec.Frame(codec.PARTS[0], payload)))
    with suppress(ProtocolError):
        parts = [codec.decode(bytes(raw))] * 4
        spectrum = codec.decode_spectrum(codec.Frame(codec.MEASURED, codec.BANDS), parts)
        assert np.abs(spectrum).max() <= 3
    raw[at] ^= flip
    with pytest.raises(ProtocolError):
        codec.decode(bytes(raw))
