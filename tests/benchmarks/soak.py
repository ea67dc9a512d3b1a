"""`make soak`: the daemon through kills and broker restarts, a long outage, and the disk's wear."""

import argparse
import logging
import statistics
import tempfile
import time
from pathlib import Path

from tests.live.delivery.ordeals import KILL_BOUND, kills_and_restarts, long_outage
from tests.live.delivery.sending import bar, publishing, settings_for, wait_until_drained
from tests.support.mosquitto import Mosquitto

HEAVY_BAR_BYTES = 110_000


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
    print(f"An outage of {count:,} messages, {report.outbox_bytes / 1e6:.0f} MB")
    print(f"  memory grew by {report.growth_bytes / 1e6:.1f} MB")
    print(f"  all arrived in order, {count / report.drain_s:,.0f} a second")


def bytes_to_disk():
    """What this process has dirtied, less what was deleted before the kernel wrote it out."""
    counters = dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())
    return int(counters["write_bytes"]) - int(counters["cancelled_write_bytes"])


def wear(folder, bars_per_s=100, seconds=40):
    """It lasts longer than the 30 s for which Linux leaves a changed page unwritten."""
    count = bars_per_s * seconds
    with Mosquitto(folder) as broker, publishing(settings_for(folder, broker.port)) as publisher:
        wait_until_drained(publisher)
        before, began_s, deepest = bytes_to_disk(), time.monotonic(), 0
        for number in range(count):
            time.sleep(max(0, began_s + number / bars_per_s - time.monotonic()))
            publisher.send("bar/top", bar(number, HEAVY_BAR_BYTES))
            deepest = max(deepest, publisher.health().messages)
        wait_until_drained(publisher)
        rate, written = count / (time.monotonic() - began_s), bytes_to_disk() - before
    print(f"{count * HEAVY_BAR_BYTES / 1e6:.0f} MB of bars through the outbox, with the broker up")
    print(f"  {rate:.0f} bars a second of {bars_per_s} offered; at most {deepest} waited")
    print(f"  file data that reached the disk: {written / 1e6:.2f} MB")


def main(rounds=50):
    logging.disable()  # The outages are on purpose.
    for part in (lambda folder: kills(folder, rounds), outage, wear):
        # /tmp may lie in memory, and would then show no wear.
        with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:
            part(Path(folder))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=50, help="how many kills and restarts")
    main(parser.parse_args().rounds)
