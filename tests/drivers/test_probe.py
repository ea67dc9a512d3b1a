import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest
import yaml
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from dotwatch.settings.load import load_settings
from dotwatch_drivers import Host, Line, PortError
from dotwatch_drivers.frame import driver as frame_driver
from dotwatch_drivers.ports import resolve_port, stable_name
from dotwatch_drivers.probing import find_instrument, serial_plugins
from dotwatch_input.errors import InputError
from tests.drivers.workbench import Mode, Workbench, at_power_up_rate
from tests.support.jobs import SMALL_BAR
from tests.support.plant import dotwatch

INSTRUMENTS = {
    "dtp41": (Mode("dtp41"), 19200),
    "spectrolino": (Mode("spectrolino"), 19200),
    "ocean-sts": (Mode("ocean-sts"), 9600),
    "ocean-usb2000": (at_power_up_rate("ocean-usb2000"), 9600),
    "cr30": (Mode("cr30", {"trigger": "host"}), None),
    "frame": (Mode("frame"), 921600),
    "cm700d": (Mode("ascii", {"description": "cm700d"}), 115200),
    "xrite-530": (Mode("ascii", {"description": "xrite-530"}), 38400),
}


def test_every_instrument_is_told_from_the_others_at_its_rate_and_none_measures(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(Line, "patience_s", 0.15)
    monkeypatch.setattr(frame_driver, "_STATUS_WAIT_S", 0.45)

    def probed(name):
        mode, baud = INSTRUMENTS[name]
        with Workbench(mode, tmp_path / name) as bench:
            bench.simulator.baud = baud
            # On a busy machine, the simulator can miss the time that a rate is tried for.
            for _ in range(3):
                result = find_instrument(str(bench.port.link), serial_plugins(), Host(), str)
                if result and (result[1].certain or name == "xrite-530"):
                    break
            driver, found = result
            assert (driver, found.identity.baud, bench.simulator.baud) == (mode.driver, baud, baud)
            assert found.options.get("description") == mode.options.get("description")
            assert bool(bench.bars.printed) == (name == "frame")
            assert set(found.options) <= set(bench.options.__struct_fields__)
        return found.certain

    with ThreadPoolExecutor(len(INSTRUMENTS)) as pool:
        certain = dict(zip(INSTRUMENTS, pool.map(probed, INSTRUMENTS), strict=True))
    assert [name for name in certain if not certain[name]] == ["xrite-530"]
    assert {mode.driver for mode, _ in INSTRUMENTS.values()} == set(serial_plugins())


def test_a_driver_without_a_probe_is_tried_by_connecting(tmp_path):
    plugins = {name: replace(serial_plugins()[name], probe=None) for name in ("ascii", "dtp41")}
    with Workbench("dtp41-static", tmp_path) as bench:
        name, found = find_instrument(str(bench.port.link), plugins, Host(), str)
    assert (name, found.options) == ("dtp41", {})


def test_the_printed_settings_can_be_pasted(tmp_path):
    folder = tmp_path / "press: #1"
    with Workbench("cm700d", folder):
        done = dotwatch("probe", "instrument.tty", "--description", "cm700d", cwd=folder)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("# Found: Konica Minolta CM-700d, serial number SIM-1")
    rest = {"press": "p", "job": {"name": "j", "aims": "pc1", "bar": SMALL_BAR}}
    (tmp_path / "press.yaml").write_text(done.stdout + yaml.safe_dump(rest))
    (instrument,) = load_settings(tmp_path / "press.yaml").instruments
    assert (instrument.port, instrument.options.baud) == (str(folder / "instrument.tty"), 115200)


def test_silence_and_a_port_in_use_have_their_own_exit_statuses(tmp_path):
    with Workbench("dtp41-static", tmp_path) as bench:
        silent = dotwatch("probe", bench.port.link, "--driver", "frame")
        bench.connected()
        taken = dotwatch("probe", bench.port.link)
    assert (silent.returncode, silent.stdout, taken.returncode) == (1, "", 2)
    assert "No instrument answers" in silent.stderr
    assert "in use by another program" in taken.stderr


@pytest.fixture
def adapters(monkeypatch):
    """Pseudo-terminals, listed as USB adapters in place of the computer's own."""
    listed, descriptors = [], []

    def plug_in(serial_number, location="1-2"):
        descriptors.extend(os.openpty())
        listed.append(ListPortInfo(os.ttyname(descriptors[-1])))
        listed[-1].serial_number, listed[-1].location = serial_number, location
        return listed[-1].device

    monkeypatch.setattr(list_ports, "comports", lambda: listed)
    yield plug_in
    for descriptor in descriptors:
        os.close(descriptor)


def test_a_usb_serial_number_opens_just_that_port_and_locks_it(adapters):
    adapters("A50"), adapters(None), adapters("QUAD", "1-3:1.0")
    for url, device in ("usb://a5", adapters("A5")), ("usb://QUAD/1", adapters("QUAD", "1-3:1.1")):
        with closing(Line(url, Host())) as line:
            line.open()
            with pytest.raises(PortError, match="in use"):
                Line(device, Host()).open()
        assert stable_name(device).lower() == url.lower()


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("usb://B", "not there.*usb://TWIN"),
        ("usb://QUAD", "name one of usb://QUAD/0, usb://QUAD/1"),
        ("usb://TWIN", "several adapters"),
    ],
)
def test_an_absent_or_ambiguous_adapter_is_never_guessed(adapters, url, words):
    twin, _ = adapters("TWIN"), adapters("TWIN", "1-4")
    adapters("QUAD", "1-3:1.0"), adapters("QUAD", "1-3:1.1")
    with pytest.raises(PortError, match=words):
        Line(url, Host()).open()
    assert stable_name(twin) == twin


@pytest.mark.parametrize(
    ("port", "words"),
    [("ubs://A5", '"usb"'), ("a.b://", "kind of port"), ("usb://", "lacks a serial number")],
)
def test_a_port_that_could_never_open_is_refused_at_once(tmp_path, port, words):
    with pytest.raises(InputError, match=words):
        resolve_port(port, tmp_path)
