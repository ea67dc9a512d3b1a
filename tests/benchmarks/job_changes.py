"""What job changes cost: the pipeline's own thread, and memory and state over a month.

python -m tests.benchmarks.job_changes [JOBS]
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import psutil
import yaml

from dotwatch.live.delivery.publisher import Publisher
from dotwatch.live.instruments.poller import Arrival
from dotwatch.live.pipeline.control import Control
from dotwatch.live.pipeline.inbox import Inbox
from dotwatch.live.pipeline.pipeline import Pipeline
from dotwatch.live.state.store import StateStore
from dotwatch.process import clock
from dotwatch.settings.load import load_settings
from dotwatch.simulation.press import SimulatedPress
from dotwatch.simulation.proof import Proof
from tests.support.jobs import SMALL_BAR
from tests.support.mosquitto import Mosquitto
from tests.support.needs import ROOT


class Bench:
    def __init__(self, folder, store, settings):
        self.folder, self.inbox = folder, Inbox()
        self.publisher = Publisher(settings, on_command=lambda *_: None)
        self.pipeline = Pipeline(settings, store, self.publisher, self.inbox)
        self.control = Control(self.pipeline, store, self.inbox)
        self.pipeline.start()
        self.publisher.start()

    def command(self, name, /, **fields):
        self.control.receive(name, json.dumps(fields).encode(), False)
        while not self.control.idle:
            self.pipeline.turn()

    def pull(self, scan):
        now = clock.now()
        self.inbox.put_scan(Arrival("table", scan, now, now.monotonic_s, False), True)
        while len(self.inbox):
            self.pipeline.turn()

    def sheet(self):
        job = self.pipeline.run.job
        return SimulatedPress(job.layouts["table"].as_read(), Proof(job.aims)).next_bar()


def long_bar(bench):
    bar = {"zones": 555, "patches": SMALL_BAR}
    for name in ("warm-up", "long"):
        bench.command("job", job={"name": f"before {name}", "aims": "pc1", "bar": SMALL_BAR})
        own_s, all_s = time.thread_time(), time.process_time()
        bench.command("job", job={"name": name, "aims": "pc1", "bar": bar})
        own_s, all_s = time.thread_time() - own_s, time.process_time() - all_s
    print(f"A job of 4,995 patches: {1e3 * all_s:.0f} ms of CPU, {1e3 * own_s:.0f} on the pipeline")


def many_jobs(bench, count):
    job = {"bar": "Six colours, 32 zones", "aims": "Coated", "customer": "Acme Cartons"}
    job["spot_inks"] = ["Warm red", "House orange"]
    print(f"A month of {count // 30} jobs a day, each with an OK sheet of 224 patches")
    print("day  jobs  state MB, without the outbox  memory MB")
    scan = None
    for number in range(1, count + 1):
        began_s = time.monotonic()
        bench.command("job", job=job | {"name": f"24-{number}"})
        scan = scan or bench.sheet()
        bench.pull(scan)
        bench.command("ok-sheet")
        assert bench.pipeline.panel.ok_sheet_time
        if number % (count // 10) == 0:
            files = (p for p in (bench.folder / "state").rglob("*") if "outbox" not in p.parts)
            size = sum(path.stat().st_size for path in files if path.suffix != ".new")
            memory = psutil.Process().memory_info().rss
            print(
                f"{30 * number // count:3}  {number:4}  {size / 1e6:28.1f}  {memory / 1e6:9.0f}",
                flush=True,
            )
        time.sleep(max(0, began_s + 0.11 - time.monotonic()))  # within the commands' rate


def main(count=3000):
    with tempfile.TemporaryDirectory() as name, Mosquitto(Path(name)) as broker:
        folder = Path(name)
        (folder / "exports").mkdir()
        sections = {
            "press": "press-1",
            "state_dir": "state",
            "library": str(ROOT / "config" / "library.yaml"),
            "mqtt": {"host": "127.0.0.1", "port": broker.port},
            "instruments": [{"id": "table", "driver": "folder", "port": "exports"}],
            "job": {"name": "first", "aims": "pc1", "bar": SMALL_BAR},
        }
        (folder / "press.yaml").write_text(yaml.safe_dump(sections))
        settings = load_settings(folder / "press.yaml")
        with StateStore(settings.state_dir) as store:
            bench = Bench(folder, store, settings)
            try:
                long_bar(bench)
                many_jobs(bench, count)
            finally:
                bench.publisher.stop(bench.pipeline.stop())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
