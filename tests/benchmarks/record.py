"""The log's size and the report's time beside the first release, and a plant in PostgreSQL.

A real daemon's 200-patch bars are recorded with an OK sheet, and then logged over and over.
`python -m tests.benchmarks.record [--full]`, where --full goes to eight hours, 28.8 million
patches, and takes about half an hour and 8 GB.
"""

import json
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import psutil

from tests.benchmarks.console import BAR
from tests.benchmarks.logger import PATCHES, UNLIMITED, Replay, recorded_traffic
from tests.benchmarks.rig import RELEASE, unpack_release
from tests.benchmarks.timing import show
from tests.subscribers.logger.running import LoggerProcess
from tests.support.mosquitto import Listener, Mosquitto
from tests.support.plant import Plant, instrument
from tests.support.postgres import Postgres
from tests.support.waiting import wait_for

USUAL_BARS, FULL_BARS = (1_800, 9_000), (18_000, 144_000)
PRESSES, BARS_PER_S, PLANT_S = 20, 2, 15


def record_job(folder):
    """Return a file of the messages up to an OK sheet's capture, and of 50 bars after it."""
    job = {"name": "4711", "aims": "pc1", "bar": BAR}
    head = instrument(driver="frame", poll_interval_s=0)
    with (
        Mosquitto(folder) as broker,
        Listener(broker.port) as listener,
        Plant(folder, broker.port, instruments=[head], job=job, state_dir="job") as plant,
    ):
        plant.instruments["top"].port.simulator.bars_per_s = 10
        plant.start()
        listener.wait("bar/top")
        listener.command("ok-sheet")
        listener.wait("event", action="captured")
        wanted = len(listener.payloads("bar/top")) + 50
        wait_for(lambda: len(listener.payloads("bar/top")) >= wanted, "bars to record")
    opening = [(topic, each) for topic in ("job", "event") for each in listener.payloads(topic)]
    opening += [(f"ink/top/{ink}", listener.latest(f"ink/top/{ink}")) for ink in "CMYK"]
    path = folder / "recording.json"
    path.write_text(json.dumps([opening, listener.payloads("bar/top")[-50:]]))
    return path


def timed(environment, *arguments):
    """Run Python, and return what it printed, the seconds that it took, and its CPU seconds."""
    began_s, cpu_s = time.monotonic(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    cpu_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu_s
    return done.stdout, time.monotonic() - began_s, cpu_s


def compare_releases(folder, lengths):
    recording, fill = record_job(folder), Path(__file__).with_name("fill_log.py")
    (folder / "release").mkdir()
    release = unpack_release(folder / "release")
    assert release, f"this clone has no commit {RELEASE}"
    sides = {"now": None, RELEASE: os.environ | release}
    for before, bars in zip((0, *lengths), lengths, strict=False):
        print(f"A job of {bars * PATCHES:,} patches")
        report_s = {}
        for side, environment in sides.items():
            path, page, ours = folder / f"{side}.sqlite", folder / f"{side}.html", side == "now"
            cpu_s = float(timed(environment, fill, recording, path, before + 1, bars)[0])
            size = path.stat().st_size / bars / PATCHES
            show(f"{side}: a patch on disk", size, "B", most=100 if ours else None)
            rate = (bars - before) * PATCHES / cpu_s
            show(f"{side}: patches stored in a CPU second", rate, least=40_000 if ours else None)
            command = "-m", "dotwatch", "report", "--database", path
            _, report_s[side], cpu_s = timed(environment, *command, "-o", page)
            assert re.search(rf"{bars:,} (logged )?colour bars", page.read_text())
            show(f"{side}: the report", report_s[side], "s")
            show(f"{side}: the report's CPU time", cpu_s, "s")
        least = 10 if bars == FULL_BARS[-1] else None
        show("the report is faster by", report_s[RELEASE] / report_s["now"], "x", least=least)


def measure_plant(folder):
    traffic = recorded_traffic(folder)
    with (
        Postgres(durable=True) as server,
        Mosquitto(folder, UNLIMITED) as broker,
        ExitStack() as stack,
    ):
        url = server.new_log()
        options = "--share", "plant", "--database-password-file", server.password_file
        loggers = [
            stack.enter_context(LoggerProcess(folder / name, broker.address, *options, url=url))
            for name in ("one", "other")
        ]
        presses = [
            stack.enter_context(closing(Replay(broker.port, *traffic, f"press-{number}")))
            for number in range(PRESSES)
        ]
        reader = stack.enter_context(server.connect(url))

        def one(query):
            return reader.execute(query).fetchone()[0]

        def cpu_s():
            return sum(sum(psutil.Process(each.process.pid).cpu_times()[:2]) for each in loggers)

        began_s, cpu_before_s = time.monotonic(), cpu_s()
        bars = PRESSES * BARS_PER_S * PLANT_S
        for sent in range(bars):
            time.sleep(max(0, began_s + sent * PLANT_S / bars - time.monotonic()))
            presses[sent % PRESSES].next_bar()
        sent_s = time.monotonic()
        while one("SELECT count(*) FROM bars") < bars:
            assert time.monotonic() < sent_s + 300, "the loggers fell far behind"
            time.sleep(0.02)
        done_s = time.monotonic()
        wait_for(lambda: not one("SELECT count(*) FROM gaps"), "the last messages")
        assert one("SELECT count(DISTINCT (press, number)) FROM bars") == bars
        assert one("SELECT count(*) FROM patches") == bars * PATCHES
        print(f"{PRESSES} presses into PostgreSQL through two loggers: each bar once, and no gap")
        show("patches a second", bars * PATCHES / (done_s - began_s))
        show("the last bar's wait", done_s - sent_s, "s", most=2)
        show(
            "both loggers' share of a core",
            100 * (cpu_s() - cpu_before_s) / (done_s - began_s),
            "%",
        )
        size = one("SELECT pg_total_relation_size('packed_patches')")
        show("a patch in its table and index", size / bars / PATCHES, "B")


def main():
    with tempfile.TemporaryDirectory() as name:
        compare_releases(Path(name), FULL_BARS if "--full" in sys.argv else USUAL_BARS)
        measure_plant(Path(name))


if __name__ == "__main__":
    main()
