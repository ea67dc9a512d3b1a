"""Every serial driver in each of its modes, wired to its simulator through a pseudo-terminal."""

import itertools
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import msgspec
import numpy as np

from dotwatch.core.bands import to_10nm
from dotwatch_drivers import Host, NoReply, Scan
from dotwatch_drivers.cr30 import codec as cr30
from dotwatch_drivers.frame import codec as frame
from dotwatch_drivers.ocean_sts import codec as sts
from dotwatch_drivers.registry import find_plugin
from dotwatch_drivers.simulated_port import SimulatedPort
from tests.drivers.scripted_spotread import LOST, RELAY, ScriptedSpotread, need_sandbox

WAVELENGTH_NM = np.arange(380.0, 731.0, 10.0)
GIVE_UP_S = 90


@dataclass(frozen=True)
class Mode:
    driver: str
    options: dict = field(default_factory=dict)
    whole_bar: bool = False
    error_reply: Callable[[bytes], bytes] | None = None
    """Turns a reply into the instrument's report of a fault."""
    simulator: Callable | None = None
    """In place of the plugin's own."""


def _sts_error(reply):
    kind = sts.decode(reply).kind
    return sts.encode(sts.Message(kind, b"", sts.Flag.RESPONSE | sts.Flag.EXCEPTION, 13))


def _frame_error(_reply):
    return frame.encode_status(frame.Status(2))


def _cr30_error(_reply):
    """No failure was ever captured, so this is the echo that an unknown command gets."""
    return cr30.encode(cr30.Frame(b"\xbb\x77\x00"))


def _scripted_argyll(**options):
    options = {"program": RELAY, **options}
    return Mode("argyll", options, False, lambda _: LOST.encode(), ScriptedSpotread)


_STEADY_LAMP = {"lamp_settle_s": 0}
_ON_EDGE = {"trigger": "external", "trigger_check_s": 0.5, **_STEADY_LAMP}
_USB2000 = {
    "wavelength_coefficients": [339.6, 0.378, -1.6e-5, -2e-9],
    "nonlinearity_coefficients": [0.95, 3e-6, -5e-11],
    **_STEADY_LAMP,
}

# Of each instrument's two modes, one leaves the power-up rate, so that a power cut brings silence.
# The other stays, so that a power cut brings factory settings and no other sign.
MODES = {
    "dtp41": Mode("dtp41", {"baud": 38400}, True, lambda _: b"<31>"),
    "dtp41-static": Mode("dtp41", {"mode": "static"}, False, lambda _: b"<31>"),
    "dtp41-key": Mode("dtp41", {"trigger": "key"}, True, lambda _: b"<31>"),
    "spectrolino": Mode("spectrolino", {"baud": 57600}, False, lambda _: b":2504\r\n"),
    "spectrolino-key": Mode("spectrolino", {"trigger": "key"}, False, lambda _: b":2610\r\n"),
    "ocean-sts": Mode("ocean-sts", {"baud": 115200, **_STEADY_LAMP}, False, _sts_error),
    "ocean-sts-external": Mode("ocean-sts", _ON_EDGE, False, _sts_error),
    "ocean-usb2000": Mode("ocean-usb2000", {"baud": 115200, **_USB2000}, False, lambda _: b"\x03"),
    "ocean-usb2000-external": Mode("ocean-usb2000", _USB2000 | _ON_EDGE, False, lambda _: b"\x15"),
    "cr30": Mode("cr30", {"trigger": "host"}, False, _cr30_error),
    "cr30-key": Mode("cr30", {}, False, _cr30_error),
    "argyll": _scripted_argyll(trigger="host"),
    "argyll-key": _scripted_argyll(),
    "frame": Mode("frame", {"silence_timeout_s": 2}, True, _frame_error),
    "cm700d": Mode("ascii", {"description": "cm700d"}, False, lambda _: b"ER05\r\n"),
    "xrite-530": Mode("ascii", {"description": "xrite-530"}, False, lambda _: b"<31>"),
}


def at_power_up_rate(name, **options):
    """A mode without its change of rate, which takes time, and with any further options."""
    mode = MODES[name]
    kept = {key: value for key, value in mode.options.items() if key != "baud"}
    return replace(mode, options=kept | options)


def each(case, *choices):
    """Run a case for every combination of the choices: side by side, as cases mostly wait."""
    cases = list(itertools.product(*choices))
    # Handing the interpreter's lock from core to core would double what the cases cost.
    cores = sorted(os.sched_getaffinity(0))
    on_one_core = partial(os.sched_setaffinity, 0, {cores[os.getpid() % len(cores)]})
    # A case holds seven descriptors or so, and select() takes none above 1023.
    with ThreadPoolExecutor(50, initializer=on_one_core) as pool:
        running = [pool.submit(case, *chosen) for chosen in cases]
    failures = [(key, run.exception()) for key, run in zip(cases, running, strict=True)]
    if failures := [(key, failure) for key, failure in failures if failure]:
        if not isinstance(first := failures[0][1], Exception):  # a skip, or pytest's own failure
            raise first
        raise AssertionError("\n".join(f"{key}: {why!r}" for key, why in failures)) from first


class NumberedBars:
    """A source in which no two patches look alike, so that a reading tells where it came from."""

    def __init__(self, patch_count):
        self.patch_count = patch_count
        self.printed = []

    def __call__(self):
        numbers = len(self.printed) * self.patch_count + np.arange(self.patch_count)[:, None]
        # Steps of the golden angle never come back to an earlier phase.
        self.printed.append(0.55 + 0.35 * np.sin(WAVELENGTH_NM / 40 + 2.39996 * numbers))
        return Scan(WAVELENGTH_NM, self.printed[-1])

    def number_of(self, scan):
        """Return which bar a scan is of, and fail if it is of none."""
        wavelength_nm, spectra = to_10nm(scan.wavelength_nm, scan.reflectance)
        printed = np.array(self.printed)[..., np.isin(WAVELENGTH_NM, wavelength_nm)]
        assert printed.shape[1:] == spectra.shape
        misses = abs(printed - spectra).max(axis=(1, 2))
        assert misses.min() < 0.003, "a reading is of no patch that was printed"
        return int(misses.argmin())


class Workbench:
    """Entering plugs the simulator in. By default, a spot instrument sees bars of one patch.

    `mode` is a `Mode`, or the name of one to use at its power-up rate.
    """

    def __init__(self, mode, folder, source=None):
        self.mode = at_power_up_rate(mode) if isinstance(mode, str) else mode
        self.plugin = find_plugin(self.mode.driver)
        self.options = msgspec.convert(self.mode.options, self.plugin.options)
        self.bars = NumberedBars(3 if self.mode.whole_bar else 1)
        if self.mode.driver == "argyll":
            need_sandbox()
        simulator = self.mode.simulator or self.plugin.simulator
        self.simulator = simulator(source or self.bars, self.options)
        for pace, brisk in (("bars_per_s", 20), ("trigger_s", 0.01)):
            if hasattr(self.simulator, pace):
                setattr(self.simulator, pace, brisk)
        folder.mkdir(exist_ok=True)
        self.port = SimulatedPort(self.simulator, folder / "instrument.tty")
        self.line = []
        """Each direction and its bytes, as the driver saw them."""
        self.host = Host(tap=lambda *traffic: self.line.append(traffic))
        self.address = str(self.port.link)
        """The port that drivers are given."""
        self._drivers = []

    def __enter__(self):
        self.port.plug_in()
        return self

    def __exit__(self, *_):
        self.disconnect()
        self.port.unplug()

    @property
    def sent(self):
        return [data for direction, data in self.line if direction == "sent"]

    def changed(self, **options):
        return msgspec.structs.replace(self.options, **options)

    def new_driver(self, **changed_options):
        options = self.changed(**changed_options)
        self._drivers.append(self.plugin.driver(self.address, options, self.host))
        return self._drivers[-1]

    def disconnect(self):
        while self._drivers:
            self._drivers.pop().close()

    def connected(self, **changed_options):
        """On a busy machine, the simulator can miss the half second that a rate is tried for."""
        with suppress(NoReply):
            return self.connect_once(**changed_options)
        return self.connect_once(**changed_options)

    def connect_once(self, **changed_options):
        """Start over with a new driver, as the daemon does."""
        self.disconnect()
        driver = self.new_driver(**changed_options)
        self.identity = driver.connect()
        return driver

    def calibrated(self, **changed_options):
        driver = self.connected(**changed_options)
        for step in driver.calibration_steps:
            driver.calibrate(step.name)
        return driver

    def scan(self, driver, patch_count=None):
        deadline = time.monotonic() + GIVE_UP_S
        while (scan := driver.read(patch_count or self.bars.patch_count)) is None:
            assert time.monotonic() < deadline, "no scan came"
        return scan

    def probe(self):
        return self.plugin.probe(self.address, self.host)
