"""The STS's calibration, clipping and trigger."""

import json

import numpy as np
import pytest

from dotwatch_drivers import CalibrationError
from dotwatch_drivers.ocean import head
from dotwatch_drivers.ocean_sts import codec
from dotwatch_drivers.ocean_sts.codec import Flag, Kind, Message
from dotwatch_drivers.ocean_sts.driver import Options
from dotwatch_input.errors import InputError
from dotwatch_input.strict_yaml import parse_yaml
from tests.drivers.workbench import Workbench, at_power_up_rate
from tests.support.waiting import wait_for


@pytest.fixture
def bench(tmp_path):
    with Workbench("ocean-sts", tmp_path) as plugged_in:
        yield plugged_in


def test_it_reads_only_after_dark_and_white_which_outlast_a_reconnection(bench):
    driver = bench.connected()
    for attempt in (lambda: driver.read(1), lambda: driver.calibrate("white")):
        with pytest.raises(CalibrationError, match="has not been calibrated"):
            attempt()
    driver.calibrate("dark")
    with pytest.raises(CalibrationError, match="has no white calibration"):
        driver.read(1)
    bench.connected().calibrate("white")
    driver = bench.connected()
    assert bench.bars.number_of(driver.read(1)) == 0
    driver.calibrate("dark")
    assert bench.bars.number_of(driver.read(1)) == 1


def test_a_calibration_serves_only_its_own_instrument_and_settings(bench):
    bench.calibrated()
    for changed in ({"integration_us": 10_000}, {"scans": 2}):
        with pytest.raises(CalibrationError, match="integration_us 20000 and scans 1"):
            bench.connected(**changed).read(1)
    bench.simulator.serial = "S00002"
    driver = bench.connected()
    with pytest.raises(CalibrationError, match="S00002, but the calibration is that of S00001"):
        driver.read(1)
    driver.calibrate("dark")
    with pytest.raises(CalibrationError, match="has no white calibration"):
        driver.read(1)


def test_a_stored_calibration_that_is_newer_or_damaged_is_refused(bench):
    driver = bench.calibrated()
    good = bench.host.memory["calibration"]
    assert json.loads(good)["version"] == 1
    for stored, words in (
        (b'{"version": 2, "dark": "anything"}', "newer dotwatch"),
        (good[:-40], "damaged"),
        (json.dumps(json.loads(good) | {"white": [1.0]}).encode(), "damaged"),
    ):
        bench.host.memory["calibration"] = stored
        with pytest.raises(CalibrationError, match=words):
            driver.read(1)


@pytest.mark.parametrize(
    ("brightness", "words"),
    [(1.4, 'lower the option "integration_us"'), (0.01, "too little light")],
)
def test_a_clipped_or_weak_white_is_refused_and_the_last_good_one_is_kept(bench, brightness, words):
    driver = bench.calibrated()
    bench.simulator.brightness = brightness
    with pytest.raises(CalibrationError, match=words):
        driver.calibrate("white")
    bench.simulator.brightness = 1
    assert bench.bars.number_of(driver.read(1)) == 0


def test_a_dark_with_light_in_it_is_refused(bench):
    lit = codec.encode(Message(Kind.SPECTRUM, (9000).to_bytes(2, "little") * 1024, Flag.RESPONSE))
    bench.port.tamper = lambda reply: lit if len(reply) == len(lit) else reply
    with pytest.raises(CalibrationError, match="cover the head"):
        bench.calibrated()
    assert not bench.host.memory


def test_a_clipped_reading_keeps_its_place_and_is_invalid(bench):
    driver = bench.calibrated()
    bench.simulator.brightness = 3
    assert driver.read(1).invalid == {0: "clipped"}


def test_readings_are_scaled_by_the_tiles_certificate(tmp_path):
    mode = at_power_up_rate("ocean-sts", white_tile={400: 0.8, 550: 0.93, 700: 0.88}, scans=4)
    with Workbench(mode, tmp_path) as bench:
        scan = bench.calibrated().read(1)
        assert bench.bars.number_of(scan) == 0
        relative = bench.connected(white_tile=1.0).read(1)
    at_550_nm = np.interp(550, relative.wavelength_nm, relative.reflectance[0])
    assert at_550_nm == pytest.approx(bench.bars.printed[1][0, 17] / 0.93, 0.005)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("white_tile: 92", "at most 1.1"),
        ("white_tile: {400: 0.9, 600: 0.9}", "must cover 400 to 700 nm"),
        ("white_tile: {}", "must cover 400 to 700 nm"),
        ("integration_us: 5", "at least 10"),
        ("trigger_delay_us: 335501", "at most 335"),
    ],
)
def test_bad_options_are_refused_with_their_line(text, words):
    with pytest.raises(InputError, match=f"press.yaml:1: .*{words}"):
        parse_yaml(text, "press.yaml").decode(Options)


def test_a_deferred_answer_is_waited_for(bench):
    driver = bench.calibrated()
    deferred = codec.encode(Message(Kind.SPECTRUM, b"", Flag.RESPONSE | Flag.NACK, 255))
    bench.port.tamper = lambda reply: deferred + reply
    assert bench.bars.number_of(driver.read(1)) == 0


@pytest.fixture
def waiting(tmp_path, monkeypatch):
    """A bench on a stopped press, with a spectrum waiting for its edge."""
    monkeypatch.setattr(head, "_EDGE_WAIT_S", 0.1)
    with Workbench(at_power_up_rate("ocean-sts", trigger="external"), tmp_path) as bench:
        bench.simulator.triggering = False
        bench.driver = bench.calibrated()
        assert bench.driver.read(1) is None
        yield bench


def test_a_spectrum_taken_while_disconnected_is_not_a_reading(waiting):
    waiting.disconnect()
    waiting.simulator.triggering = True
    wait_for(lambda: waiting.bars.printed, "the edge")
    assert waiting.bars.number_of(waiting.scan(waiting.connected())) == 1


def test_a_reconnection_or_a_calibration_ends_the_wait_without_making_up_a_reading(waiting):
    driver = waiting.connected(trigger_check_s=600)
    assert driver.read(1) is None
    driver.calibrate("white")
    waiting.simulator.triggering = True
    assert waiting.bars.number_of(waiting.scan(driver)) == 0


def test_the_check_that_a_waiting_instrument_is_alive_gives_no_reading(tmp_path):
    with Workbench("ocean-sts-external", tmp_path) as bench:
        bench.simulator.triggering = False
        driver = bench.calibrated()
        assert driver.read(1) is None
        assert codec.decode(bench.sent[-1]).kind == Kind.SIMULATE_EDGE
        bench.simulator.triggering = True
        bench.bars.number_of(bench.scan(driver))
