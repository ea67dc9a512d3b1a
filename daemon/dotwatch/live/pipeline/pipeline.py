"""The owner of all job and alarm state. Everything here runs on one thread."""

import logging
import time
from functools import partial

from msgspec.structs import replace

from dotwatch import __version__
from dotwatch.job.layout import BarPatch
from dotwatch.live.alarms.panel import AlarmPanel
from dotwatch.live.delivery.publisher import Publisher
from dotwatch.live.instruments.fleet import Fleet
from dotwatch.live.instruments.poller import Arrival
from dotwatch.live.pipeline import runs
from dotwatch.live.pipeline.gauge import Gauge
from dotwatch.live.pipeline.inbox import Inbox
from dotwatch.live.pipeline.outlet import ALARMS_KEY, Outlet
from dotwatch.live.pipeline.runs import Run
from dotwatch.live.pipeline.supervision import DaemonWatch, report_instrument
from dotwatch.live.pipeline.vitals import Vitals
from dotwatch.live.state.store import StateStore
from dotwatch.messages import topics
from dotwatch.messages.health import Instrument, Status
from dotwatch.process import clock
from dotwatch.process.clock import Instant
from dotwatch.settings.model import Settings

log = logging.getLogger(__name__)

TICK_S = 0.25


def _gauges_for(run: Run, settings: Settings) -> dict[str, Gauge]:
    return {name: Gauge(run, name, settings.file.publish) for name in run.job.layouts}


def _bars_of(run: Run) -> set[tuple[BarPatch, ...]]:
    return {layout.patches for layout in run.job.layouts.values()}


class Pipeline:
    def __init__(
        self, settings: Settings, store: StateStore, publisher: Publisher, inbox: Inbox
    ) -> None:
        now = clock.now()
        self.settings = settings
        self.outlet = Outlet(publisher, store)
        self.fleet = Fleet(store, inbox.put_scan)
        self.status: Status | None = None
        """The latest, which other threads may read."""
        self._store, self._publisher, self._inbox = store, publisher, inbox
        self._vitals = Vitals(now.monotonic_s)
        self._watch = DaemonWatch()
        self._gauges: dict[str, Gauge] = {}
        self._tick_due_s = self._status_due_s = self._bars_since_s = 0.0
        self.run, why_another = runs.first_run(settings, store, now)
        self.panel = self._restored_panel(now)
        self._store.notices += filter(None, [why_another])

    def start(self) -> None:
        """Start the instruments, and hand the publisher all present state."""
        self._take_up_run(_gauges_for(self.run, self.settings), clock.now())
        self.outlet.event(
            self.run, kind="daemon", action="started", message=f"dotwatch {__version__} has started"
        )

    def turn(self) -> None:
        """Do the next piece of work, waiting for one no longer than a tick."""
        now = clock.now()
        if now.monotonic_s >= self._tick_due_s:
            self._tick(now)
        ramps = next((s.ramps for s in self._gauges.values() if s.ramps.due(now)), None)
        work = self._inbox.take(0 if ramps else self._tick_due_s - now.monotonic_s)
        if isinstance(work, Arrival):
            self._measure(work)
        elif work is not None:
            work()
        elif ramps and (finished := ramps.work(now)):
            self.outlet.retain(*finished)

    def stop(self) -> Status:
        """Stop the instruments, measure what they had delivered, and return the last status."""
        self.fleet.stop()
        self._measure_waiting()
        self.outlet.event(self.run, kind="daemon", action="stopped", message="dotwatch was stopped")
        self.outlet.flush(self.panel, save=True)
        return replace(self._status(clock.now()), state="offline", health=None)

    def switch(self, settings: Settings, run: Run) -> None:
        """Go on with other settings, or another run, both already checked."""
        gauges = _gauges_for(run, settings)
        self._measure_waiting()  # they are of the job that is ending
        now, ended, alarms = clock.now(), self.run, self.settings.file.alarms
        self.settings, self.run = settings, run
        if run.id == ended.id:
            self.panel.reconfigure(settings.file.alarms, run.job, now)
        else:
            self.panel.change_job(run.job, run.id, now)
            if settings.file.alarms != alarms:
                self.panel.reconfigure(settings.file.alarms, run.job, now)
            self.outlet.flush(self.panel)
            message = f'Job "{run.job.name}" follows "{ended.job.name}"'
            self.outlet.event(run, kind="job", action="changed", message=message)
            self.outlet.keep_only(self._standing_topics())
        self._take_up_run(gauges, now)
        if run.id != ended.id or _bars_of(run) != _bars_of(ended):
            self._bars_since_s = time.monotonic()

    def publish_state(self, now: Instant) -> None:
        """Publish whatever retained state has changed, counters included."""
        self.outlet.flush(self.panel)
        self.outlet.retain(
            topics.JOB, runs.job_info(self.run, self.settings, self.panel.ok_sheet_time, now)
        )
        for poller in self.fleet:
            self.outlet.retain(topics.instrument(poller.settings.id), poller.message(now))
        self.status = self._status(now)
        self._publisher.retain(topics.STATUS, self.status)

    def _restored_panel(self, now: Instant) -> AlarmPanel:
        make = partial(AlarmPanel, self.settings.file.alarms, self.run.job, self.run.id, now)
        try:
            return make(self._store.get(ALARMS_KEY))
        except ValueError:
            self._store.set_aside(ALARMS_KEY)
            return make()

    def _take_up_run(self, gauges: dict[str, Gauge], now: Instant) -> None:
        for warning in self.run.job.warnings:
            log.warning("%s", warning)
        for name in gauges.keys() & self._gauges.keys():
            gauges[name].follow(self._gauges[name])
        self._gauges = gauges
        self.fleet.configure(self.settings, self.run.job)
        ramps = (topic for gauge in self._gauges.values() for topic in gauge.ramps.topics)
        self.outlet.keep_only({*self._standing_topics(), *ramps})
        self.publish_state(now)
        self.run.save(self._store)  # last, so that a run which cannot start is never resumed

    def _standing_topics(self) -> list[str]:
        return [topics.JOB, *map(topics.instrument, self.run.job.layouts)]

    def _measure_waiting(self) -> None:
        for arrival in self._inbox.take_scans():
            self._measure(arrival)

    def _measure(self, arrival: Arrival) -> None:
        name = arrival.instrument
        gauge = self._gauges.get(name)
        if gauge is None or arrival.begun_s < self._bars_since_s:
            return  # it was under way while its instrument or its bar was taken away
        for result in gauge.measure(arrival):
            number = self._vitals.count(name, len(result.layout))
            bar = gauge.message(result, arrival.at, number, self.panel.press_state)
            self.outlet.send(topics.bar(name), bar)
            self._vitals.time(time.monotonic() - arrival.at.monotonic_s)
            self.panel.observe(name, result, arrival.at)
            gauge.ramps.observe(result, arrival.at)
        self.outlet.flush(self.panel)

    def _tick(self, now: Instant) -> None:
        self._tick_due_s = now.monotonic_s + TICK_S
        self._publisher.check()
        changed = False
        for poller in self.fleet:
            poller.check()
            report_instrument(self.panel, poller, self._gauges[poller.settings.id].unusable, now)
            changed |= self._has_news(poller.message(now))
        delivery = self._publisher.health()
        disk_problem = self._store.problem or delivery.disk_problem
        self._watch.report(self.panel, delivery, disk_problem, self._inbox.times_full, now)
        self.panel.tick(now)
        while self._store.notices:
            notice = self._store.notices.pop(0)
            self.outlet.event(self.run, kind="daemon", action="recovered", message=notice)

        if due := now.monotonic_s >= self._status_due_s:
            self._status_due_s = now.monotonic_s + self.settings.file.publish.status_interval_s
            self._vitals.close_window(now.monotonic_s)
        job = self.outlet.last(topics.JOB)
        if due or changed or getattr(job, "ok_sheet", None) != self.panel.ok_sheet_time:
            self.publish_state(now)
        else:
            self.outlet.flush(self.panel)

    def _has_news(self, message: Instrument) -> bool:
        """Whether more than an instrument's counters has changed."""
        last = self.outlet.last(topics.instrument(message.id))
        news = ("connected", "error", "serial", "calibration")
        return any(getattr(last, field, None) != getattr(message, field) for field in news)

    def _status(self, now: Instant) -> Status:
        file, delivery = self.settings.file, self._publisher.health()
        return Status(
            time=now.utc,
            state="online",
            press=file.press,
            version=__version__,
            job=self.run.job.name,
            run=self.run.id,
            press_state=self.panel.press_state,
            commands=file.commands,
            interval_s=file.publish.status_interval_s,
            health=self._vitals.health(
                now.monotonic_s,
                self._inbox,
                delivery,
                durable=not (self._store.problem or delivery.disk_problem),
                active_alarms=self.panel.active_count,
            ),
        )
