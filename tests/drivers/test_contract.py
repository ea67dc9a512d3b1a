"""What the daemon may expect of every driver."""

import random
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dotwatch_drivers import InstrumentError, Line, NoReply, PortError
from dotwatch_drivers.errors import Stopped
from dotwatch_drivers.registry import driver_names
from tests.drivers.workbench import GIVE_UP_S, MODES, Workbench, each
from tests.support.waiting import wait_for

every_mode = pytest.mark.parametrize("mode", MODES)
TALKERS = ("dtp41", "spectrolino", "ocean-sts", "ocean-usb2000", "cm700d", "xrite-530")
"""The CR30 is not among them, as the real one takes no request that is split."""


def test_every_serial_driver_is_under_this_contract():
    """The driver `folder` has no line to go wrong, and joins in test_contract_figures.py."""
    assert set(driver_names()) - {"folder"} == {mode.driver for mode in MODES.values()}


def test_readings_come_in_order_with_none_lost_and_the_port_is_held_alone(tmp_path):
    def case(mode):
        with Workbench(MODES[mode], tmp_path / mode) as bench:
            driver = bench.calibrated(**({"trigger_check_s": 600} if "external" in mode else {}))
            with pytest.raises(PortError, match="in use by another program"):
                bench.new_driver().connect()
            scans = [bench.scan(driver) for _ in range(4)]
        numbers = [bench.bars.number_of(scan) for scan in scans]
        assert numbers == list(range(numbers[0], numbers[0] + 4))
        assert bench.identity.model
        assert bench.identity.baud == bench.mode.options.get("baud", bench.identity.baud)
        assert all(step.name and step.instruction for step in driver.calibration_steps)
        for scan in scans:
            assert (scan.whole_bar, scan.invalid, scan.missed) == (bench.mode.whole_bar, {}, 0)
            assert scan.wavelength_nm[0] <= 400 and scan.wavelength_nm[-1] >= 700

    each(case, MODES)


@every_mode
def test_a_missing_port_is_named_and_closing_is_always_safe(mode, tmp_path):
    bench = Workbench(mode, tmp_path)
    driver = bench.new_driver()
    driver.close()
    with pytest.raises(PortError, match=r"instrument\.tty is not there"):
        driver.connect()
    driver.close()
    driver.close()


@every_mode
def test_an_unknown_calibration_step_is_refused(mode, tmp_path):
    with pytest.raises(InstrumentError, match='"purple"'):
        Workbench(mode, tmp_path).new_driver().calibrate("purple")


def test_a_stop_cuts_a_wait_short(tmp_path):
    def case(mode):
        with Workbench(mode, tmp_path / mode) as bench, ThreadPoolExecutor() as pool:
            driver = bench.calibrated()
            bench.scan(driver)
            swallowed = threading.Event()
            bench.port.tamper = lambda _reply: swallowed.set() or b""

            def read_on():
                while True:
                    bench.scan(driver)

            reading = pool.submit(read_on)
            wait_for(swallowed.is_set, "a reply")
            bench.host.stop.set()
            assert isinstance(reading.exception(GIVE_UP_S), Stopped)

    each(case, MODES)


def test_an_instrument_that_dies_is_noticed_even_while_waiting_for_a_trigger(tmp_path, monkeypatch):
    # A USB2000+ that waits for an edge cannot be asked; see test_ocean_head.py.
    modes = [mode for mode in MODES if mode != "ocean-usb2000-external"]
    all_dead = threading.Barrier(len(modes), lambda: monkeypatch.setattr(Line, "patience_s", 0.02))

    def case(mode):
        with Workbench(mode, tmp_path / mode) as bench:
            driver = bench.calibrated(**({"silence_timeout_s": 1} if mode == "frame" else {}))
            bench.scan(driver)
            bench.port.tamper = lambda _reply: b""
            all_dead.wait(GIVE_UP_S)
            deadline = time.monotonic() + GIVE_UP_S
            with pytest.raises(NoReply):
                while time.monotonic() < deadline:
                    driver.read(bench.bars.patch_count)

    each(case, modes)


@pytest.fixture(scope="module", params=TALKERS)
def recorded(request, tmp_path_factory):
    """A mode, and all that its driver sends to connect, calibrate and read."""
    with Workbench(request.param, tmp_path_factory.mktemp("recorded")) as bench:
        bench.scan(bench.calibrated())
    return request.param, b"".join(bench.sent), bench.port.link.parent


def pieces(data, cuts):
    ends = sorted(cut % (len(data) + 1) for cut in cuts)
    return [data[start:end] for start, end in zip([0, *ends], [*ends, len(data)], strict=True)]


@settings(max_examples=20)
@given(junk=st.binary(max_size=50), cuts=st.lists(st.integers(0, 10_000), max_size=30))
def test_a_simulator_answers_alike_however_its_input_is_split(recorded, junk, cuts):
    mode, requests, folder = recorded
    whole, split = (Workbench(mode, folder).simulator for _ in range(2))
    # Junk is kept shorter than a line buffer, where a real instrument too would lose bytes.
    data = junk[:20] + requests + junk[20:]
    expected = whole.receive(data)
    assert expected
    assert b"".join(map(split.receive, pieces(data, cuts))) == expected


# Every request to a USB2000+ ends within nine bytes.
@pytest.mark.parametrize("mode", [mode for mode in TALKERS if mode != "ocean-usb2000"])
def test_a_simulator_keeps_little_of_a_request_that_never_ends(mode, tmp_path):
    simulator, chance = Workbench(mode, tmp_path).simulator, random.Random(1)
    junk = chance.randbytes(4096).translate(None, b"\r\n") + b"\xc1\xc0"
    tracemalloc.start()
    try:
        for _ in range(300):
            simulator.receive(junk)
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak_bytes < 300_000


@pytest.mark.parametrize("mode", [*TALKERS, "cr30", "argyll"])
def test_endless_noise_is_an_error_and_never_a_reading(mode, tmp_path, monkeypatch):
    chance = random.Random(1)
    with Workbench(mode, tmp_path) as bench:
        driver = bench.calibrated()
        # Long enough to pass each driver's limit on a reply, and with no line ends in it.
        bench.port.tamper = lambda _reply: bytes(b | 0x80 for b in chance.randbytes(20_000))
        printed = len(bench.bars.printed)
        monkeypatch.setattr(Line, "patience_s", 0.25)
        deadline = time.monotonic() + GIVE_UP_S
        with pytest.raises(InstrumentError):
            while time.monotonic() < deadline:
                if scan := driver.read(bench.bars.patch_count):
                    assert bench.bars.number_of(scan) <= printed


@pytest.mark.parametrize(
    ("mode", "baud", "model"),
    [
        ("dtp41", 19200, "X-Rite DTP41"),
        ("spectrolino", 19200, "Spectrolino"),
        ("ocean-sts", 115200, "Ocean STS"),
        ("ocean-usb2000", 115200, "Ocean USB2000+"),
    ],
)
def test_a_probe_finds_an_instrument_at_another_rate_and_leaves_it_there(
    mode, baud, model, tmp_path
):
    with Workbench(mode, tmp_path) as bench:
        bench.simulator.baud = baud
        identity = bench.probe().identity
    assert identity.model.startswith(model)
    assert identity.baud == bench.simulator.baud == baud
    assert not bench.bars.printed
