"""The owner of all job and alarm state. Everything here runs on one thread."""

import logging
import time
from dataclasses import dataclass
from functools import partial

from msgspec.structs import replace

from dotwatch import __version__
from dotwatch.errors import InputError
from dotwatch.job.inline import FieldError
from dotwatch.live.alarms.outfit import Outfit, outfits_for, outfits_held_to
from dotwatch.live.alarms.panel import AlarmPanel, Problem
from dotwatch.live.delivery.publisher import Publisher
from dotwatch.live.instruments.fleet import Fleet
from dotwatch.live.instruments.poller import Arrival, Poller
from dotwatch.live.pipeline import job_board, linked, runs
from dotwatch.live.pipeline.earlier import JobBook
from dotwatch.live.pipeline.errands import Errands
from dotwatch.live.pipeline.gauge import Gauge
from dotwatch.live.pipeline.inbox import Inbox
from dotwatch.live.pipeline.job_board import JobBoard
from dotwatch.live.pipeline.outlet import ALARMS_KEY, Outlet
from dotwatch.live.pipeline.runs import Run
from dotwatch.live.pipeline.supervision import DaemonWatch, report_instrument
from dotwatch.live.pipeline.vitals import Vitals
from dotwatch.live.state.store import StateStore
from dotwatch.messages import topics
from dotwatch.messages.event import SCAN_REFUSED
from dotwatch.messages.health import Instrument, Status
from dotwatch.process import clock
from dotwatch.process.clock import Instant
from dotwatch.settings.model import Settings

log = logging.getLogger(__name__)

TICK_S = 0.25


@dataclass(frozen=True, eq=False)
class Setup:
    """Settings and a run, checked and ready to switch to. Any thread may make one."""

    settings: Settings
    run: Run
    gauges: dict[str, Gauge]
    outfits: dict[str, Outfit]
    held: dict[str, Outfit]
    """With an earlier job's OK sheets, which the run is to be held to."""

    @classmethod
    def of(cls, settings: Settings, run: Run, ok_sheets: bytes | None = None) -> "Setup":
        try:
            held = {} if ok_sheets is None else outfits_held_to(ok_sheets, run.job, settings.alarms)
        except InputError as error:
            raise FieldError("ok_sheet_of", str(error)) from error
        outfits = outfits_for(run.job, settings.alarms)
        return cls(settings, run, _gauges_for(settings, run), outfits, held)


def _gauges_for(settings: Settings, run: Run) -> dict[str, Gauge]:
    return {each.id: Gauge(run, each, settings.file.publish) for each in settings.instruments}


def _same_bars(run: Run, other: Run) -> bool:
    bars, others = (
        {(layout.patches, layout.strips) for layout in each.job.layouts.values()}
        for each in (run, other)
    )
    return bars == others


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
        self._refusals: dict[str, str] = {}
        self._tick_due_s = self._status_due_s = self._bars_since_s = self._scanned_s = 0.0
        self.run, why_another = runs.first_run(settings, store, now)
        self.panel = self._restored_panel(now)
        self.linked = linked.Linked(self.outlet, store, now)
        self.book = JobBook(store, settings.state_dir / "ok-sheets")
        self._board = JobBoard(settings, self.run, self.book, self.outlet, Errands(inbox))
        self._store.notices += filter(None, [why_another])

    def start(self) -> None:
        """Start the instruments, and hand the publisher all present state."""
        self._take_up_run(_gauges_for(self.settings, self.run), clock.now())
        self._announce_job("daemon", "started", f"dotwatch {__version__} has started")

    def turn(self) -> None:
        """Do the next piece of work, waiting for one no longer than a tick."""
        now = clock.now()
        if now.monotonic_s >= self._tick_due_s:
            self._tick(now)
        ramps = next((s.ramps for s in self._gauges.values() if s.ramps.due(now)), None)
        # While scans flow, a tick waits to follow one: waking up costs more than ticking.
        until_s = max(self._tick_due_s, self._scanned_s + TICK_S)
        work = self._inbox.take(0 if ramps else until_s - now.monotonic_s)
        if isinstance(work, Arrival):
            self._scanned_s = work.at.monotonic_s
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
        self._board.follow(self.panel)
        self.book.close()
        return replace(self._status(clock.now()), state="offline", health=None)

    def switch(self, setup: Setup, *, makeready: bool = False) -> None:
        """Go on with other settings, or another run."""
        settings, run, switched_s = setup.settings, setup.run, time.monotonic()
        self._measure_waiting()  # they are of the job that is ending
        self._board.follow(self.panel)
        now, ended = clock.now(), self.run
        self.settings, self.run = settings, run
        self.panel.change_job(run.job, run.id, now, settings.alarms, setup.outfits)
        if run.id == ended.id:
            if run.tone_aims != ended.tone_aims:
                self._announce_job("job", "revised", f'Job "{run.job.name}" has new aims')
        else:
            self.outlet.flush(self.panel)
            self._announce_job("job", "changed", f'Job "{run.job.name}" follows "{ended.job.name}"')
            self.outlet.keep_only(self._standing_topics())
        if makeready:
            self.panel.set_press_state("makeready", now)
        self.panel.adopt_ok_sheets(setup.held, now)
        self._take_up_run(setup.gauges, now)
        if run.id != ended.id or not _same_bars(run, ended):
            self._bars_since_s = switched_s

    def gauge_of(self, instrument: str) -> Gauge:
        return self._gauges[self.fleet[instrument].settings.id]

    def publish_state(self, now: Instant) -> None:
        """Publish whatever retained state has changed, counters included."""
        self.outlet.flush(self.panel)
        self._board.follow(self.panel)
        for poller in self.fleet:
            self.outlet.retain(topics.instrument(poller.settings.id), self._message_of(poller, now))
        self.status = self._status(now)
        self._publisher.retain(topics.STATUS, self.status)

    def _announce_job(self, kind: str, action: str, message: str) -> None:
        info = self._board.for_event(self.run)
        self.outlet.event(self.run, kind=kind, action=action, message=message, job_info=info)

    def _restored_panel(self, now: Instant) -> AlarmPanel:
        make = partial(AlarmPanel, self.settings.alarms, self.run.job, self.run.id, now)
        try:
            return make(self._store.get(ALARMS_KEY), self.outlet.tally_file.read())
        except ValueError:
            self._store.set_aside(ALARMS_KEY)
            return make()

    def _take_up_run(self, gauges: dict[str, Gauge], now: Instant) -> None:
        for warning in self.run.job.warnings:
            log.warning("%s", warning)
        for name in gauges.keys() & self._gauges.keys():
            gauges[name].follow(self._gauges[name])
        self._gauges, self._refusals = gauges, {}
        self.fleet.configure(self.settings, self.run.job)
        ramps = (topic for gauge in self._gauges.values() for topic in gauge.ramps.topics)
        self.outlet.keep_only({*self._standing_topics(), *ramps})
        self._board.take_up(self.settings, self.run, self.panel)
        self.publish_state(now)
        self.run.save(self._store)  # last, so that a run which cannot start is never resumed

    def _standing_topics(self) -> list[str]:
        return [*job_board.TOPICS, *linked.TOPICS, *map(topics.instrument, self.run.job.layouts)]

    def _measure_waiting(self) -> None:
        for arrival in self._inbox.take_scans():
            self._measure(arrival)

    def _measure(self, arrival: Arrival) -> None:
        name = arrival.instrument
        gauge = self._gauges.get(name)
        if gauge is None:
            return  # it was under way while its instrument was taken away
        if arrival.begun_s < self._bars_since_s:
            self._pass_over(arrival)
            return
        results = gauge.measure(arrival)
        refusal = gauge.refusal(arrival, results)
        for result in results:
            number = self._vitals.count(name, len(result.layout))
            bar = gauge.message(result, arrival.at, number, self.panel.press_state)
            self.outlet.send(topics.bar(name), bar)
            self._vitals.time(time.monotonic() - arrival.at.monotonic_s)
            if not refusal:
                self.panel.observe(name, result, arrival.at)
            gauge.ramps.observe(result, arrival.at)
        if refusal:
            self._refuse(arrival, refusal)
        elif results:
            self._refusals.pop(name, None)
        self.outlet.flush(self.panel)

    def _refuse(self, arrival: Arrival, refusal: str) -> None:
        """`refusal` says what is wrong, and after a semicolon what to do."""
        name = arrival.instrument
        # An operator knows an export by its name, and its folder would fill the screen.
        why, _, cure = refusal.replace(f"{self.fleet[name].settings.port}/", "").partition("; ")
        message = f'The last scan of "{name}" was not judged: {why}'
        advice = f"{cure[0].upper()}{cure[1:]}." if cure else "Scan the sheet again."
        self.panel.refuse(name, Problem(message, advice), arrival.at)
        # An inline head can be refused many times a second, for one and the same reason.
        if self._refusals.get(name) != refusal or self.fleet[name].settings.pace == "pulled":
            self._refusals[name] = refusal
            about = {"kind": "instrument", "action": SCAN_REFUSED, "instrument": name}
            self.outlet.event(
                self.run, time=arrival.at.utc, message=f"{message}. {advice}", **about
            )

    def _pass_over(self, arrival: Arrival) -> None:
        """A scan that was under way at a job change may be of either job, so it is of neither."""
        name, why = arrival.instrument, "the job changed while it was being read"
        if self.fleet[name].settings.pace == "pulled":
            self._refuse(arrival, why)
            self.outlet.flush(self.panel)
        else:  # the next is on its way
            message = f'A scan of instrument "{name}" was not judged: {why}'
            self.outlet.event(
                self.run, kind="instrument", action="scan_skipped", instrument=name, message=message
            )

    def _tick(self, now: Instant) -> None:
        self._tick_due_s = now.monotonic_s + TICK_S
        self._publisher.check()
        changed = False
        for poller in self.fleet:
            poller.check()
            report_instrument(self.panel, poller, self._gauges[poller.settings.id].unusable, now)
            changed |= self._has_news(self._message_of(poller, now))
        delivery = self._publisher.health()
        disk_problem = self._store.problem or delivery.disk_problem
        self._watch.report(self.panel, delivery, disk_problem, self._inbox.times_full, now)
        self.panel.tick(now)
        self.linked.tick(now)
        while self._store.notices:
            notice = self._store.notices.pop(0)
            self.outlet.event(self.run, kind="daemon", action="recovered", message=notice)

        if due := now.monotonic_s >= self._status_due_s:
            self._status_due_s = now.monotonic_s + self.settings.file.publish.status_interval_s
            self._vitals.close_window(now.monotonic_s)
            self._board.look_in_folder()
        self._board.follow(self.panel)
        if due or changed:
            self.publish_state(now)
        else:
            self.outlet.flush(self.panel)

    def _message_of(self, poller: Poller, now: Instant) -> Instrument:
        return poller.message(now, self._gauges[poller.settings.id].next_patch())

    def _has_news(self, message: Instrument) -> bool:
        """Whether more than an instrument's counters has changed."""
        last = self.outlet.last(topics.instrument(message.id))
        news = ("connected", "error", "serial", "calibration", "notice", "next_patch")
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
