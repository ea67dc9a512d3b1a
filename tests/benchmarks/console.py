"""The console's page and memory at 1,000 patches a second, beside the same at 200.

The real daemon reads a simulated head, and Chromium shows the page at 1920 × 1080. A second
client asks for views and never reads them. `python -m tests.benchmarks.console [SECONDS]`
"""

import socket
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from tests.benchmarks.timing import show, show_growth
from tests.subscribers.console.running import Console, chromium
from tests.support.jobs import SMALL_BAR
from tests.support.mosquitto import Mosquitto
from tests.support.plant import Plant, instrument
from tests.support.waiting import wait_for

BAR = [{"zones": 22, "patches": SMALL_BAR}, {"zone": 22, "patches": ["paper", "paper"]}]
TAPS = ["Density", "TVI", "Trends", "Hardness", "Tone curves", "n", "Zones", "TVI"]
# Our own reading of "responsive".
MOST_TAP_MS = 200
MOST_AGE_S = 1

# From the browser's own stamp on the tap, which includes any wait, until after the next paint.
TIME_TAPS = """() => {
  window.tapsMs = [];
  addEventListener("click", (tap) => requestAnimationFrame(() =>
    setTimeout(() => tapsMs.push(performance.now() - tap.timeStamp))));
}"""


def stalled_client(port):
    client = socket.create_connection(("127.0.0.1", port))
    client.sendall(b"GET /api/view HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n" * 500)
    return client


def measure(page, console, duration_s):
    """Tap round the page for a time, and print the figures."""
    server = psutil.Process(console.process.pid)
    browser = page.context.new_cdp_session(page)
    browser.send("Performance.enable")

    def memory():
        browser.send("HeapProfiler.collectGarbage")
        metrics = {m["name"]: m["value"] for m in browser.send("Performance.getMetrics")["metrics"]}
        return server.memory_info().rss / 1e6, metrics["JSHeapUsedSize"] / 1e6, metrics["Nodes"]

    def progress():
        health = console.view()["press"]["status"]["health"]
        return health["patches"], health["uptime_s"], sum(server.cpu_times()[:2]), time.monotonic()

    def tap_round():
        for name in TAPS:
            page.locator(f"main button:text-is({name!r})").tap()
            page.wait_for_timeout(150)
            ages_s.append(console.view()["press"]["heads"][0]["age_s"])

    ages_s = []
    tap_round()
    page.evaluate("tapsMs.length = 0")
    ages_s.clear()
    before, memories = progress(), [memory()]
    while time.monotonic() - before[-1] < duration_s or len(memories) < 3:
        tap_round()
        memories.append(memory())
    patches, uptime_s, cpu_s, wall_s = (b - a for a, b in zip(before, progress(), strict=True))
    taps_ms = page.evaluate("tapsMs")
    show("patches a second", patches / uptime_s)
    show("tap to paint", taps_ms, "ms")
    show("tap to paint, 95th percentile", np.percentile(taps_ms, 95), "ms", most=MOST_TAP_MS)
    show("age of the figures", ages_s, "s", most=MOST_AGE_S)
    show("server's share of a core", 100 * cpu_s / wall_s, "%")
    parts = (("server's memory", "MB"), ("page's heap", "MB"), ("page's nodes", ""))
    for (name, unit), sizes in zip(parts, np.transpose(memories), strict=True):
        show(name, sizes, unit)
        show_growth(sizes)


def main(duration_s=30.0):
    sections = {
        "instruments": [instrument(driver="frame", poll_interval_s=0)],
        "job": {"name": "4711", "aims": "pc1", "bar": BAR},
        "publish": {"status_interval_s": 1},
    }
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(Path(folder)) as broker,
        Plant(Path(folder), broker.port, **sections) as plant,
        Console(broker.address) as console,
        chromium() as browser,
    ):
        plant.start()
        page = browser.new_page(viewport={"width": 1920, "height": 1080}, has_touch=True)
        page.goto(console.url)
        page.evaluate(TIME_TAPS)
        wait_for(page.locator("[data-data=live] .bar").count, "the first bars")
        with stalled_client(console.port):
            for name, bars_per_s, seconds in (("Baseline", 1, 10), ("Heavy press", 5, duration_s)):
                print(f"{name}, for {seconds:g} s")
                plant.instruments["top"].port.simulator.bars_per_s = bars_per_s
                measure(page, console, seconds)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:2]))
