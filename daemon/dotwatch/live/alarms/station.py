"""All that is watched for one instrument, and what is published about it."""

from functools import partial

import numpy as np

from dotwatch.job.job import Job
from dotwatch.live.alarms import signals, wording
from dotwatch.live.alarms.annunciator import Annunciator, Point
from dotwatch.live.alarms.data import DataWatch
from dotwatch.live.alarms.describe import describe, describe_drift
from dotwatch.live.alarms.drift import Trend
from dotwatch.live.alarms.finding import Problem, Subject
from dotwatch.live.alarms.ink_figures import InkFigures
from dotwatch.live.alarms.output import REFRESH_S, OutTray
from dotwatch.live.alarms.saved import StationState, patch_keys, restored_watch, watch_state
from dotwatch.live.alarms.states import SEVERITIES
from dotwatch.measure.bar.result import BarResult
from dotwatch.messages import topics
from dotwatch.process.clock import Instant
from dotwatch.settings.alarms import AlarmSettings

COLOUR_CAUSES = ("tone", "solid", "spread", "grey", "trapping", "paper")
INSTRUMENT, DATA = Subject(None, "instrument"), Subject(None, "data")

_Stance = tuple[int, bool, Subject | None]
"""What the annunciator was last told: the level, whether suppressed, and what it follows."""
_NORMAL: _Stance = 0, False, None


class Station:
    def __init__(
        self,
        instrument: str,
        job: Job,
        settings: AlarmSettings,
        annunciator: Annunciator,
        outlet: OutTray,
        now: Instant,
        was: StationState,
        *,
        running: bool,
    ) -> None:
        self._instrument, self._job, self._settings = instrument, job, settings
        self._annunciator, self._outlet, self._running = annunciator, outlet, running
        self._layout = job.layouts[instrument]
        self._keys = patch_keys(self._layout)
        self._data = DataWatch(self._layout, self._keys, settings, now.monotonic_s, was.data)
        self._told: dict[Subject, _Stance] = {}
        self._drifting: set[str] = set()
        self._refreshed_s = -np.inf
        self._news = self._heard = False
        """Whether the inks' messages are out of date, and whether this watch has had a bar."""
        self._watch = restored_watch(job, self._layout, self._keys, settings, was.watch)
        has_ok_sheet = self._watch.baselines.ok_sheet is not None
        self.ok_sheet_time = was.ok_sheet_time if has_ok_sheet else None
        self._adopt_watch()
        self._tell_data()

    @property
    def capturing(self) -> bool:
        return self._watch.baselines.bars_to_capture > 0

    def observe(self, result: BarResult, now: Instant) -> None:
        severity = self._data.severity
        self._data.observe(result.invalid, now.monotonic_s)
        if self._data.severity != severity:
            self._tell_data()
        table = signals.read(result)
        if self._watch.observe(result, table, running=self._running):
            self._advise(now)
        self._news = self._heard = True
        self._tell_colour()
        if self.capturing and self._watch.baselines.capture(table):
            self._finish_ok_sheet(now)

    def refuse(self, problem: Problem) -> None:
        self._data.refusal = problem
        self._tell_data()

    def tick(self, now: Instant) -> None:
        if self._running and not self._data.silent:
            self._data.tick(now.monotonic_s)
            if self._data.silent:
                self._news = True
                self._tell_data()

    def set_running(self, running: bool, now: Instant) -> None:
        if running == self._running:
            return
        self._running = running
        if running:
            self._watch.resume()
            self._data.restart(now.monotonic_s)
        else:
            self._watch.pause()
        self._tell_colour()
        self._tell_data()

    def instrument_changed(self, now: Instant) -> None:
        """The instrument's own alarm has risen or cleared."""
        if not self._instrument_is_down():
            self._data.restart(now.monotonic_s)
        self._tell_data()

    def capture_ok_sheet(self, bars: int) -> None:
        self._watch.baselines.start_capture(bars)

    def clear_ok_sheet(self) -> None:
        self._watch.baselines.start_capture(0)
        self._watch.baselines.ok_sheet = self.ok_sheet_time = None
        self._change_ok_sheet()

    def publish(self, now: Instant) -> None:
        """Refresh the inks and the alarms' numbers, if there is news and it is time."""
        if not self._news or now.monotonic_s - self._refreshed_s < REFRESH_S:
            return
        watch, unread = self._watch, self._data.unread
        if self._heard:
            self._refreshed_s = now.monotonic_s
            self._tell_colour(refresh=True)
            self._tell_data()
        self._news = False
        table = np.where(unread, np.nan, watch.smoother.known())
        for ink, figures in self._inks.items():
            message = figures.message(table, unread, self._trend(ink), now.utc)
            self._outlet.retain(topics.ink(self._instrument, ink), message)

    def update_tally(self) -> None:
        self._annunciator.tally.count_bars(self._instrument, self._watch.take_counts())

    def state(self) -> StationState:
        """This also brings the tally up to date."""
        self.update_tally()
        return StationState(
            watch=watch_state(self._watch, self._keys),
            data=self._data.state(),
            inks=self._layout.inks,
            ok_sheet_time=self.ok_sheet_time,
        )

    def _change_ok_sheet(self) -> None:
        films, was = self._watch.films, self.state().watch
        # A variation from an OK sheet goes with that sheet.
        was.latched = [latch for latch in was.latched if latch.basis == "aim"]
        self._watch = restored_watch(self._job, self._layout, self._keys, self._settings, was)
        self._watch.films = films
        self._adopt_watch()

    def _adopt_watch(self) -> None:
        watch = self._watch
        self._inks = {ink: InkFigures(watch, self._instrument, ink) for ink in self._layout.inks}
        self._news, self._heard = True, False

        def ours(point: Point) -> bool:
            return point.instrument == self._instrument and point.subject.cause in COLOUR_CAUSES

        self._annunciator.remove(lambda p: ours(p) and p.subject not in watch.checks.of_subject)
        for point in filter(ours, self._annunciator.points.values()):
            leader = self._annunciator.points.get(point.follows or "")
            level = SEVERITIES.index(point.severity)
            self._told[point.subject] = level, point.suppressed, leader.subject if leader else None
        self._told = {s: told for s, told in self._told.items() if s in watch.checks.of_subject}
        self._tell_colour()

    def _tell_colour(self, *, refresh: bool = False) -> None:
        watch, told = self._watch, self._told
        new = watch.judged() if len(told) < len(watch.checks.of_subject) else []
        subjects = dict.fromkeys((*watch.standings, *told, *new))
        # Consequences go first, so that their leader's event already lists them.
        followers = [subject for subject, standing in watch.standings.items() if standing.follows]
        for subject in dict.fromkeys((*followers, *subjects)):
            standing = watch.standings.get(subject)
            stance = (standing.level, not standing.own, standing.follows) if standing else _NORMAL
            if stance != told.get(subject) or (refresh and standing):
                told[subject] = level, suppressed, follows = stance
                self._annunciator.update(
                    self._instrument,
                    subject,
                    SEVERITIES[level],
                    partial(describe, watch, subject),
                    suppressed=suppressed,
                    follows=follows,
                )

    def _tell_data(self) -> None:
        down = self._instrument_is_down()
        self._annunciator.update(
            self._instrument,
            DATA,
            self._data.severity,
            lambda _: self._data.describe(self._instrument),
            suppressed=down or not self._running,
            follows=INSTRUMENT if down else None,
        )

    def _instrument_is_down(self) -> bool:
        point = self._annunciator.points.get(topics.alarm_id(self._instrument, *INSTRUMENT))
        return point is not None and point.severity is not None

    def _trend(self, ink: str) -> Trend | None:
        """An ink that is already in alarm needs no advice."""
        subjects = [Subject(ink, "solid"), Subject(ink, "tone")]
        if not self._running or any(subject in self._watch.standings for subject in subjects):
            return None
        spans = self._watch.checks.of_subject
        return self._watch.drift.trend(*(spans[s] for s in subjects if s in spans))

    def _advise(self, now: Instant) -> None:
        trends = {ink: trend for ink in self._inks if (trend := self._trend(ink))}
        for ink, trend in trends.items():
            if ink not in self._drifting:
                advice = describe_drift(self._watch, trend)
                self._outlet.event(now, "advice", "drift", advice, self._instrument)
        self._drifting = set(trends)

    def _finish_ok_sheet(self, now: Instant) -> None:
        self.ok_sheet_time = now.utc
        self._change_ok_sheet()
        checks, sheet = self._watch.checks, self._watch.baselines.ok_sheet
        assert sheet is not None
        text = f"The OK sheet for {self._instrument} is captured."
        off = abs(checks.errors(sheet)) > 1
        if subjects := [subject for subject, span in checks.of_subject.items() if off[span].any()]:
            names = [f"{wording.ink_name(ink)} {cause}".strip() for ink, cause in subjects]
            text += f" It is itself outside the job's tolerance in {wording.listed(names)}."
        if unread := int(np.isnan(sheet[signals.L]).sum()):
            text += f" It lacks {unread} of the bar's patches, whose readings were invalid."
        self._outlet.event(now, "ok_sheet", "captured", text, self._instrument)
