"""Every driver on a line as plants have them: slow, late, echoing, or behind a device server.

The cases mostly wait, so they run side by side.
"""

import threading
from dataclasses import replace

import pytest
import yaml

from dotwatch_drivers import Line
from dotwatch_drivers.ascii import load
from tests.drivers.device_server import DeviceServer
from tests.drivers.workbench import MODES, Mode, Workbench, each

ON_A_LINE = [name for name, mode in MODES.items() if mode.driver != "argyll"]
SEARCHERS = ("dtp41", "spectrolino", "ocean-sts", "ocean-usb2000", "cr30", "cm700d", "xrite-530")


def reads_in_order(bench, driver):
    first, second = (bench.bars.number_of(bench.scan(driver)) for _ in range(2))
    assert second == first + 1


def patient(mode):
    check = {"trigger_check_s": 600} if "trigger_check_s" in mode.options else {}
    return replace(mode, options=mode.options | check)


def test_behind_a_device_server_with_bytes_paced_at_the_baud_rate(tmp_path):
    def case(name, scheme):
        with Workbench(patient(MODES[name]), tmp_path / f"{name} {scheme}") as bench:
            if "ocean" in name:  # six spectra at 9600 baud would take a quarter of a minute
                bench.simulator.baud = 115200 if scheme == "socket" else 9600
                if scheme == "rfc2217":
                    bench.options = bench.changed(baud=115200)
            before, bench.port.paced = bench.simulator.baud, True
            with DeviceServer(bench.port.link, scheme, before or 115200) as server:
                bench.address = server.url
                reads_in_order(bench, bench.calibrated())
        if scheme == "socket":
            assert (bench.identity.baud, bench.simulator.baud) == (None, before)
        elif name not in ("cr30", "cr30-key"):
            assert bench.identity.baud == bench.simulator.baud

    each(case, ON_A_LINE, ["socket", "rfc2217"])


def test_a_probe_gives_no_rate_for_a_raw_socket(tmp_path):
    def case(name):
        with (
            Workbench(name, tmp_path / name) as bench,
            DeviceServer(bench.port.link, baud=bench.simulator.baud or 9600) as server,
        ):
            bench.address = server.url
            finding = bench.probe()
        assert finding.identity.baud is None and "baud" not in finding.options

    each(case, [*SEARCHERS[:-1], "frame"])


def test_a_reply_on_a_raw_socket_may_be_slower_than_the_guessed_rate(tmp_path):
    with Workbench(Mode("ascii", {"description": "cm700d"}), tmp_path) as bench:
        bench.simulator.baud = 2400
        with DeviceServer(bench.port.link, baud=2400) as server:
            line = Line(server.url, bench.host, 115200)
            line.open()
            bench.port.paced, bench.port.tamper = True, lambda _: b"x" * 200 + b"\n"
            line.write(b"IDR\r\n")
            assert line.wait_for_input(60)
            assert len(line.read_until(b"\n", line.transfer_s(201), 1000)) == 201
            line.close()


def test_an_instrument_that_is_slow_to_answer_is_found(tmp_path):
    def case(name, trouble):
        with Workbench(name, tmp_path / f"{name} {trouble}") as bench:
            driver, found = bench.new_driver(), threading.Event()
            if trouble == "needs 0.7 s":
                # Only until it has been found, as all the rest would take as long.
                bench.port.latency_s = 0.7
                search = driver._line.find_baud

                def hasten(*arguments, **keywords):
                    try:
                        return search(*arguments, **keywords)
                    finally:
                        bench.port.latency_s = 0

                driver._line.find_baud = hasten
            else:
                bench.port.tamper = lambda reply: reply if found.is_set() else b""
                threading.Timer(2.0, found.set).start()
            assert driver.connect().model

    each(case, SEARCHERS, ["needs 0.7 s", "restarts when the port opens"])


@pytest.mark.parametrize(("latency_s", "timeout_s"), [(0.25, None), (2.2, 4)])
def test_an_echo_is_no_answer_and_the_search_waits_as_long_as_it_is_told(
    latency_s, timeout_s, tmp_path
):
    description = yaml.safe_load((load._SHIPPED / "cm700d.yaml").read_text())
    description["identify"]["timeout_s"] = timeout_s
    del description["set_up"]
    (plain := tmp_path / "plain.yaml").write_text(yaml.safe_dump(description))
    description["line"] = {"baud": [9600, 115200][timeout_s is not None :], "echo": True}
    (echoing := tmp_path / "echoing.yaml").write_text(yaml.safe_dump(description))
    with Workbench(Mode("ascii", {"description": str(plain)}), tmp_path) as bench:
        bench.port.echo, bench.port.latency_s = True, latency_s
        driver = bench.connect_once(description=str(echoing))
        bench.port.latency_s = 0
        reads_in_order(bench, driver)
    assert bench.identity.baud == 115200
