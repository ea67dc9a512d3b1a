import socket
import threading
from contextlib import closing

import numpy as np
import pytest

from dotwatch_drivers import CalibrationError, DeviceError, Host, NoReply, ProtocolError
from dotwatch_drivers.frame import driver as frame_driver
from dotwatch_drivers.frame.codec import Status, encode_bar, encode_status
from dotwatch_drivers.frame.driver import FrameDriver, Options
from dotwatch_drivers.frame.framing import Frame, encode_frame
from tests.drivers.workbench import WAVELENGTH_NM, Mode, Workbench

PATIENT = Mode("frame", {"silence_timeout_s": 60})


def bar(sheet, **fields):
    return encode_bar(WAVELENGTH_NM, np.full((3, 36), 0.5), sheet, **fields)


@pytest.fixture
def bench(tmp_path):
    """A head on a stopped press. What is put in `script` goes out before its next status."""
    with Workbench(PATIENT, tmp_path) as bench:
        bench.simulator.bars_per_s = 0
        bench.script = script = []
        bench.port.tamper = lambda status: (script.pop(0) if script else b"") + status
        yield bench


def test_a_stopped_press_differs_from_a_dead_head(bench):
    driver = bench.connected(silence_timeout_s=60)
    assert driver.read(3) is None
    assert (bench.identity.serial, bench.sent) == ("SIM-1", [])
    bench.port.tamper = lambda _: b""
    with pytest.raises(NoReply, match="check the head's power"):
        bench.scan(bench.connected(silence_timeout_s=0.2))


def test_lost_sheets_are_counted_and_repeats_dropped(bench):
    driver = bench.connected()
    unknown_type = encode_frame(Frame(1, 77, b"from a later head"))
    bench.script.append(bar(1) + bar(1) + bar(2)[:-9] + unknown_type + bar(4, marks={2: 2}))
    bench.script.append(bar(70, boot=1))
    scans = [bench.scan(driver) for _ in range(3)]
    assert [(scan.sheet, scan.missed) for scan in scans] == [(1, 0), (4, 2), (70, 0)]
    assert scans[1].invalid == {2: "off_patch"}


def test_sheets_lost_while_the_line_was_down_are_counted(bench):
    missed = []
    for sheet in (10, 25):
        driver = bench.connected()
        bench.script.append(bar(sheet))
        missed.append(bench.scan(driver).missed)
    assert missed == [0, 14]


def test_damaged_bars_among_good_statuses_do_not_pass_for_a_stopped_press(bench):
    driver = bench.connected()
    bench.script.append((bar(1)[:-1] + b"?") * 10)
    with pytest.raises(ProtocolError, match="damaged; check the cable"):
        bench.scan(driver)


@pytest.mark.parametrize(("state", "error"), [(1, CalibrationError), (9, DeviceError)])
def test_the_heads_own_trouble_is_reported_in_its_words(bench, state, error):
    driver = bench.connected()
    bench.script.append(encode_status(Status(state, "H1", message="lamp\x1b cold")))
    with pytest.raises(DeviceError, match="lamp cold") as raised:
        bench.scan(driver)
    assert raised.type is error


def test_the_wrong_rate_is_suggested_as_the_cause_of_noise(bench, monkeypatch):
    monkeypatch.setattr(frame_driver, "_LONGEST_FRAME_S", -59.7)
    with pytest.raises(ProtocolError, match="at 9600 baud"):
        bench.connected(baud=9600)


def test_a_gateway_can_send_over_tcp():
    done = threading.Event()

    def serve(server):
        with server.accept()[0] as client:
            while not done.wait(0.05):
                client.sendall(encode_status(Status(0, "gateway")) + bar(5))

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        gateway = threading.Thread(target=serve, args=(server,))
        gateway.start()
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        with closing(FrameDriver(url, Options(silence_timeout_s=60), Host())) as driver:
            try:
                assert driver.connect().model == "gateway"
                assert next(filter(None, (driver.read(3) for _ in range(60)))).sheet == 5
            finally:
                done.set()
                gateway.join()
