"""An alarm panel under a simulated press, and a desk that keeps all that it publishes."""

from collections import Counter
from datetime import UTC, datetime, timedelta

import msgspec
import numpy as np

from dotwatch.files import read_measurements
from dotwatch.job.chart import Chart
from dotwatch.live.alarms.panel import AlarmPanel
from dotwatch.measure.bar.assembler import BarAssembler
from dotwatch.measure.bar.evaluator import BarEvaluator
from dotwatch.process.clock import Instant
from dotwatch.settings.alarms import PULLED, AlarmSettings
from dotwatch.simulation.faults import NO_NOISE, parse_fault
from dotwatch.simulation.press import SimulatedPress
from dotwatch.simulation.proof import Proof
from dotwatch_drivers import Scan
from tests.support.jobs import SMALL_BAR, make_job, make_press
from tests.support.needs import data_file

START = datetime(2026, 3, 2, 6, tzinfo=UTC)
FULL_ZONE = [*SMALL_BAR, "C50+M40+Y40", "M100+Y100"]


def zoned_job(zones=8, patches=FULL_ZONE, **settings):
    return make_job(bar={"patches": patches, "zones": zones}, **settings)


def real_press(job, name, **options):
    proof = Proof(job.aims, Chart.of(read_measurements(data_file(name))))
    return SimulatedPress(job.layouts["top"], proof, **{"noise": NO_NOISE} | options)


class Desk:
    """Bars come a second apart. Keywords are those of the section `alarms`."""

    def __init__(self, job=None, press=None, *, noise=NO_NOISE, seed=0, pulled=False, **settings):
        self.pulled, settings = pulled, (PULLED if pulled else {}) | settings
        self.job = job or zoned_job()
        self.press = press or make_press(self.job, noise=noise, seed=seed)
        self.settings = AlarmSettings(**settings)
        self.elapsed_s = self._boot_s = 0.0
        self.retained, self.events, self.summaries, self.published = {}, [], [], []
        self.refused = Counter()
        self.panel = AlarmPanel({"top": self.settings}, self.job, "run-1", self.now)
        self._set_up_station()
        self.collect()

    def _set_up_station(self):
        self._assembler = BarAssembler(self.job.layouts["top"], self.job.aims, pulled=self.pulled)
        self._evaluator = BarEvaluator(self.job, "top")

    @property
    def now(self):
        return Instant(self.elapsed_s - self._boot_s, START + timedelta(seconds=self.elapsed_s))

    def fault(self, *faults):
        """Replace the press's faults with some written as on the command line."""
        self.press.faults = [parse_fault(text) for text in faults]
        return self

    def run(self, bars, *, invalid=(), spoil=None, interval_s=1.0, unattended=False):
        """`invalid` holds rows, and `spoil` changes each bar's spectra in place.

        An unattended run is quicker, as its output is taken only at the end. No event is lost.
        """
        for _ in range(bars):
            self.elapsed_s += interval_s
            scan = self.press.next_bar()
            if spoil:
                spoil(scan.reflectance)
            reasons = dict.fromkeys(np.asarray(invalid, int).tolist(), "blemish")
            (readings,) = self._assembler.feed(
                Scan(scan.wavelength_nm, scan.reflectance, invalid=reasons)
            )
            self.refused.update(readings.invalid.values())
            self.panel.observe("top", self._evaluator.evaluate(readings, self.elapsed_s), self.now)
            if not unattended:
                self.collect()
        return self.collect()

    def wait(self, seconds):
        self.elapsed_s += seconds
        self.panel.tick(self.now)
        return self.collect()

    def command(self, name, *arguments):
        reply = getattr(self.panel, name)(*arguments, self.now)
        self.collect()
        return reply

    def reload(self, job):
        self.job = job
        self._set_up_station()
        self.panel.change_job(job, "run-1", self.now, dict.fromkeys(job.layouts, self.settings))
        return self.collect()

    def restart(self, run="run-1", down_s=30):
        """As after a reboot: the monotonic clock starts again, and the broker keeps its topics."""
        saved = self.panel.save(self.now)
        self.elapsed_s += down_s
        self._boot_s = self.elapsed_s
        self._set_up_station()
        self.panel = AlarmPanel({"top": self.settings}, self.job, run, self.now, saved)
        return self.collect()

    def collect(self):
        output = self.panel.take_output()
        for topic, message in output.retained.items():
            self.published.append(topic)
            self.retained[topic] = message
            if message is None:
                del self.retained[topic]
        for topic, message in output.sent:
            (self.events if topic == "event" else self.summaries).append(message)
        return self

    def alarm(self, name):
        return self.retained[f"alarm/top/{name}"]

    def ink(self, name):
        return self.retained[f"ink/top/{name}"]

    def rows(self, name, zones=None):
        layout = self.job.layouts["top"]
        return [row for row in layout.named(name) if zones is None or layout.zone[row] in zones]

    @property
    def active(self):
        return {m.id for t, m in self.retained.items() if t.startswith("alarm/") and m.active}

    @property
    def annunciations(self):
        """Every alarm that called for the operator, each time that it did."""
        calls, states = [], {}
        for alarm in (event.alarm for event in self.events if event.alarm):
            if alarm.state == "UNACK" != states.get(alarm.id):
                calls.append(alarm)
            states[alarm.id] = alarm.state
        return calls

    @property
    def annunciated(self):
        return [alarm.id for alarm in self.annunciations]

    def assert_strict_json(self):
        """NaN would be written as null, and so would not come back the same."""
        for message in (*self.retained.values(), *self.events, *self.summaries):
            assert msgspec.json.decode(msgspec.json.encode(message), type=type(message)) == message
