"""Patches a second on a paced line, and what a bar costs to read on each kind of port."""

import tempfile
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import serial

from dotwatch_drivers import Host, Scan
from dotwatch_drivers.capture import Recorder
from dotwatch_drivers.frame.framing import FrameFinder
from tests.benchmarks.timing import show
from tests.drivers.device_server import DeviceServer
from tests.drivers.workbench import MODES, WAVELENGTH_NM, Mode, Workbench

EXPOSURE_US = 10_000
BARS = 40
BAR = Scan(WAVELENGTH_NM, np.random.default_rng(0).uniform(0, 1, (200, len(WAVELENGTH_NM))))


def patches_per_s(name, folder, patches):
    """The edge comes as soon as the module waits for one."""
    options = {"baud": 115200, "integration_us": EXPOSURE_US, "trigger_check_s": 600}
    mode = MODES[f"{name}-external"]
    with Workbench(replace(mode, options=mode.options | options), folder) as bench:
        driver = bench.calibrated()
        bench.simulator.trigger_s, bench.port.paced = 0, True
        bench.scan(driver)
        timed = [(bench.scan(driver), time.perf_counter()) for _ in range(patches)]
    numbers = [bench.bars.number_of(scan) for scan, _ in timed]
    assert (np.diff(numbers) == 1).all()
    return 1 / np.diff([at for _, at in timed])


def reading_cost(scheme, folder, paced=False, pyserial=False):
    """The reading thread's CPU for each bar in µs."""
    with ExitStack() as held:
        bench = held.enter_context(Workbench(Mode("frame", {"baud": 921600}), folder, lambda: BAR))
        bench.port.paced = paced
        if scheme:
            bench.address = held.enter_context(DeviceServer(bench.port.link, scheme, 921600)).url
        bars, costs = BARS // 4 if paced or pyserial else BARS, []
        if pyserial:
            port = held.enter_context(serial.serial_for_url(bench.address, 921600, timeout=0.05))
            finder = FrameFinder()

            def read():
                while not any(
                    len(f.body) > 999 for f in finder.feed(port.read(port.in_waiting or 1))
                ):
                    pass
        else:
            bench.host = Host()
            driver = bench.connected()

            def read():
                bench.scan(driver)

        for _ in range(bars):
            began = time.thread_time()
            read()
            costs.append(1e6 * (time.thread_time() - began))
    return costs


def capture_growth(folder):
    path, sizes = folder / "line.capture", []
    with (
        Workbench(Mode("frame", {"baud": 921600}), folder, lambda: BAR) as bench,
        DeviceServer(bench.port.link, "socket", 921600) as server,
        closing(Recorder(path, 10**8)) as recorder,
    ):
        bench.address = server.url
        bench.host = Host(tap=lambda way, data: (sizes.append(len(data)), recorder.tap(way, data)))
        driver = bench.connected()
        for _ in range(10):
            bench.scan(driver)
    return path.stat().st_size / sum(sizes)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print(f"Patches on an edge at 115,200 baud, with {EXPOSURE_US // 1000} ms of exposure")
        show("ocean-usb2000", patches_per_s("ocean-usb2000", folder, 100), "/s", least=20)
        show("ocean-sts", patches_per_s("ocean-sts", folder, 15), "/s")
        print(f"CPU to read and decode a frame of {len(BAR.reflectance)} patches")
        show("serial port", reading_cost(None, folder), "µs")
        for scheme in ("socket", "rfc2217"):
            show(f"{scheme}://", reading_cost(scheme, folder), "µs")
            show("  through pyserial", reading_cost(scheme, folder, pyserial=True), "µs")
        print("The same at 921,600 baud, arriving 16 bytes at a time")
        show("serial port", reading_cost(None, folder, paced=True), "µs")
        show("  through pyserial", reading_cost(None, folder, paced=True, pyserial=True), "µs")
        show("socket://", reading_cost("socket", folder, paced=True), "µs")
        show("A capture on socket://, for each byte", capture_growth(folder), "B")


if __name__ == "__main__":
    main()
