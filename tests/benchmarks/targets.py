"""The cost of a bar, side by side with its baselines, in one table.

The daemon explains its alarms, keeps its outbox and has a logger that confirms. The bar is the
commercial one, of 32 zones and 192 patches.
"""

import argparse
import os
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the daemon does


import numpy as np

from tests.benchmarks import kernel
from tests.benchmarks.rig import RELEASE, rig, side_by_side, unpack_release
from tests.benchmarks.timing import show
from tests.support.needs import DATA
from tests.support.waiting import wait_for

PRESS_BARS_PER_S = 5
SETTLING_BARS = 120
"""A job's first bars are gathered as its baseline."""
FAULT_BARS = 300
"""A minute of a heavy press."""
FAULTS = {
    "dot_area": "C:area:+8",
    "dot_softness": "C:softness:8",
    "slur": "C:slur:8",
    "doubling": "C:doubling:8",
    "ink_film": "C:ink_film:-35",
    "ink_film, 1.8 times": "C:ink_film:+80",
    "ink_missing": "M:ink_missing",
    "contamination": "Y:contamination:15:from=M",
    "toning": "C:toning:4",
    "stock": "stock:6",
    "head, dust": "dust:1.5",
    "head, lamp": "lamp:-12",
    "a wash": "wash:bars=0-3",
    "unprinted": "unprinted",
}


class Row(NamedTuple):
    what: str
    value: float | None
    """None if it was skipped."""
    note: str
    least: float | None = None
    most: float | None = None

    def __str__(self):
        target = f"{self.least:,} or more" if self.most is None else f"{self.most:,} or less"
        if self.value is None:
            return f"| {self.what} | | {target} | skipped | {self.note} |"
        met = self.value >= self.least if self.most is None else self.value <= self.most
        value = f"{self.value:,.{0 if self.value >= 100 else 2}f}"
        return f"| {self.what} | {value} | {target} | {'met' if met else 'MISSED'} | {self.note} |"


def whole(outcome):
    assert not outcome.lost, f"{outcome.lost} bars were LOST"
    return outcome


def settled(daemon):
    for _ in range(SETTLING_BARS // 20):
        whole(daemon.run(200, 0.1))
    return daemon


def cost(_):
    print("Five bars a second for 40 s, to each by turns")
    with ExitStack() as parts:
        release = unpack_release(parts.enter_context(tempfile.TemporaryDirectory()))
        rigs = {
            "the daemon": settled(parts.enter_context(rig()).start_daemon()),
            "the bare relay": parts.enter_context(rig()).start_relay(),
            "ten times the bar": settled(parts.enter_context(rig(zones=320)).start_daemon()),
        }
        if release:
            rigs[RELEASE] = settled(parts.enter_context(rig()).start_daemon(release))
        rounds = [side_by_side(list(rigs.values()), PRESS_BARS_PER_S, 5) for _ in range(8)]
    latency_ms, cpu_ms = {}, {}
    for name, outcomes in zip(rigs, zip(*rounds, strict=True), strict=True):
        latencies_ms = 1e3 * np.concatenate([whole(each).latencies_s for each in outcomes])
        latency_ms[name] = show(f"{name}: last byte to subscriber", latencies_ms, "ms")
        show("  its 99th percentile", np.percentile(latencies_ms, 99), "ms")
        cpu_ms[name] = show("  CPU for a bar", [1e3 * each.cpu_s for each in outcomes], "ms")

    def ratio(what, of, name, baseline, most):
        if baseline not in of:
            return Row(what, None, f"this clone has no commit {RELEASE}", most=most)
        note = f"{of[name]:.2f} ms against {of[baseline]:.2f} ms"
        return Row(what, of[name] / of[baseline], note, most=most)

    yield ratio("Latency, against the bare relay", latency_ms, "the daemon", "the bare relay", 4)
    yield ratio(f"CPU for a bar, against {RELEASE}", cpu_ms, "the daemon", RELEASE, 0.5)
    yield ratio("CPU for ten times the bar", cpu_ms, "ten times the bar", "the daemon", 10)


def faults(options):
    rate, ratios = options.fault_bars_per_s, {}
    print(f"CPU for the first {FAULT_BARS} bars of a fault in every zone, at {rate} bars a second,")
    print("against a second daemon's for healthy bars meanwhile")
    with rig() as healthy:
        settled(healthy.start_daemon())
        for name, fault in FAULTS.items():
            with rig() as faulty:
                settled(faulty.start_daemon()).scans = iter(faulty.printed(FAULT_BARS, fault))
                ill, well = side_by_side([faulty, healthy], rate, FAULT_BARS / rate)
                raised = ", ".join(sorted(faulty.subscriber.alarms)) or "no alarm"
            ratios[name] = whole(ill).cpu_s / whole(well).cpu_s
            slowest_ms = 1e3 * ill.latencies_s.max()
            print(
                f"  {name:20}{ratios[name]:5.2f} ×  {1e3 * ill.cpu_s:.2f} against "
                f"{1e3 * well.cpu_s:.2f} ms, slowest bar {slowest_ms:3.0f} ms; {raised}",
                flush=True,
            )
    worst = max(ratios, key=ratios.get)
    yield Row("CPU under the dearest fault, against a healthy bar", ratios[worst], worst, most=2)


def sustained(_):
    print("Offered 42,240 patches a second from four heads, for 30 s, after a first start")
    with rig(heads=4) as daemon:
        daemon.start_daemon(DOTWATCH_CACHE_DIR=str(daemon.folder / "cache"))
        began_s = time.perf_counter()
        outcome = daemon.run(220, 30)
        heard_s = daemon.subscriber.heard_s
        rate = len(heard_s) * daemon.patches / (heard_s[-1] - began_s)
        status = Path(f"/proc/{daemon.process.pid}/status").read_text()
        peak_mb = int(status.partition("VmHWM:")[2].split()[0]) * 1.024e-3
        if not outcome.lost:
            assert daemon.subscriber.sheets == daemon.sheets
            wait_for(lambda: len(daemon.logger.bar_numbers()) == len(heard_s), "the log", 60)
            show("the slowest bar", 1e3 * outcome.latencies_s.max(), "ms")
    show("the daemon's CPU, of one core", 100 * 220 * outcome.cpu_s, "%")
    note = f"{outcome.lost} of {len(heard_s) + outcome.lost:,} bars lost"
    yield Row("Patches a second, with none lost", 0 if outcome.lost else rate, note, least=40_000)
    yield Row("Resident memory meanwhile, in MB", peak_mb, "its peak", most=300)


def numpy(_):
    what = "The kernel, against NumPy"
    if DATA.exists():
        ratio = show("the kernel against NumPy", kernel.against_numpy(), "×")
        yield Row(what, ratio, "200 real patches", least=11)
    else:
        yield Row(what, None, "it needs the real prints in ../shared/data", least=11)


PARTS = {part.__name__: part for part in (cost, faults, sustained, numpy)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(PARTS), default=list(PARTS))
    parser.add_argument("--fault-bars-per-s", type=int, default=50, help="a heavy press gives 5")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part {', '.join(unknown)}")
    rows = [row for name in options.parts for row in PARTS[name](options)]
    print("\n| | Measured | Target | | |\n|---|---|---|---|---|", *rows, sep="\n")


if __name__ == "__main__":
    main()
