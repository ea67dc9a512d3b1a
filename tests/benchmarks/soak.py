"""`make soak`: seeded faults with a logger in the loop, kills, a long outage, and disk wear."""

import argparse
import logging
import shutil
import statistics
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from tests.live.delivery.nursery import Nursery
from tests.live.delivery.ordeals import KILL_BOUND, kills_and_restarts, long_outage
from tests.live.delivery.sending import bar, publishing, settings_for, wait_until_drained
from tests.live.delivery.storm import Storm
from tests.subscribers.logger.running import LoggerProcess
from tests.support.mosquitto import Mosquitto
from tests.support.postgres import Postgres
from tests.support.waiting import wait_for

HEAVY_BAR_BYTES = 110_000
STORMS = {
    "mosquitto": "on Mosquitto with a queue of 40",
    "embedded": "on the embedded broker",
    "postgres": "on Mosquitto, with two loggers that share a PostgreSQL",
}
PARTS = (*STORMS, "kills", "outage", "wear")


def storm(folder, name, count, seed):
    logging.disable()
    (folder := folder / name).mkdir()
    with Nursery() as nursery, Postgres() if name == "postgres" else nullcontext() as postgres:
        report = Storm(folder, nursery, embedded=name == "embedded", postgres=postgres).run(
            count, seed
        )
    print(
        f"{count:,} faults {STORMS[name]}, seed {seed}, in {report.seconds:.0f} s\n  "
        + ", ".join(f"{fault}: {times}" for fault, times in sorted(report.faults.items()))
        + f"\n  the log has all {report.bars:,} bars and {report.alarm_events:,} alarm events, "
        "once each, and no gap",
        flush=True,
    )


def kills(folder, rounds):
    report = kills_and_restarts(folder, rounds, zones=20, bars_per_s=20)
    lost = report.lost_per_kill
    print(f"{rounds} kills and {rounds} broker restarts, at 20 bars of 200 patches a second")
    print(f"  arrived: {report.bars:,} bars without a gap, in {report.messages:,} messages")
    print(f"  seen waiting in the outbox: {report.seen_on_disk:,}, and all arrived")
    print(f"  repeats, each the same under its boot and seq: {report.repeats:,}")
    print(
        f"  scans lost to a kill: median {statistics.median(lost):g}, most {max(lost)}, "
        f"{sum(lost)} in all; the bound is {KILL_BOUND} a kill"
    )
    print("  the acknowledged alarm stayed so, and never rose again")


def outage(folder, count=100_000):
    report = long_outage(folder, count, padding=2000)
    print(f"An outage of {count:,} messages of over 2 kB")
    print(f"  memory grew by {report.growth_bytes / 1e6:.1f} MB")
    print(f"  all arrived in order, {count / report.drain_s:,.0f} a second")


def bytes_to_disk():
    """What this process has dirtied, less what was deleted before the kernel wrote it out."""
    counters = dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())
    return int(counters["write_bytes"]) - int(counters["cancelled_write_bytes"])


def wear(folder, bars_per_s=20, seconds=70):
    """It lasts longer than the 30 s for which Linux leaves a changed page unwritten."""
    count = bars_per_s * seconds
    with (
        Mosquitto(folder) as broker,
        LoggerProcess(folder / "log.sqlite", broker.address),
        publishing(settings_for(folder, broker.port)) as publisher,
    ):
        wait_for(lambda: publisher.health().logs, "the first receipt")
        before, began_s, deepest = bytes_to_disk(), time.monotonic(), 0
        for number in range(count):
            time.sleep(max(0, began_s + number / bars_per_s - time.monotonic()))
            publisher.send("bar/top", bar(number, HEAVY_BAR_BYTES))
            deepest = max(deepest, publisher.health().messages)
        wait_until_drained(publisher)
        rate = count / (time.monotonic() - began_s)
        wait_for(lambda: not publisher.health().kept_bytes, "the last receipt")
        written = bytes_to_disk() - before
    print(f"{count * HEAVY_BAR_BYTES / 1e6:.0f} MB of bars, with broker and logger up")
    print(f"  {rate:.0f} bars a second of {bars_per_s} offered; at most {deepest} waited")
    print(f"  file data that reached the disk: {written / 1e6:.2f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=1000, help="how many on each broker")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=10, help='how many kills in the part "kills"')
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="parts to run")
    options = parser.parse_args()
    logging.disable()  # The outages are on purpose.
    # /tmp may lie in memory, and would then show no wear.
    folder = Path(tempfile.mkdtemp(prefix="dotwatch-soak-", dir="/var/tmp"))
    print(f"Working in {folder}, which stays if a part fails", flush=True)
    # They mostly wait, so they run side by side.
    with ProcessPoolExecutor(len(STORMS)) as pool:
        names = [name for name in STORMS if name in options.only]
        for run in [
            pool.submit(storm, folder, name, options.faults, options.seed) for name in names
        ]:
            run.result()
    others = {"kills": partial(kills, rounds=options.rounds), "outage": outage, "wear": wear}
    for name, part in others.items():
        if name in options.only:
            (folder / name).mkdir()
            part(folder / name)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
