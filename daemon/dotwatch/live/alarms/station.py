"""All that is watched for one instrument, and what is published about it."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial

import numpy as np

from dotwatch.job.job import Job
from dotwatch.live.alarms import saved
from dotwatch.live.alarms.data import DataWatch
from dotwatch.live.alarms.describe import describe, describe_drift, describe_ok_sheet
from dotwatch.live.alarms.finding import Problem, Subject
from dotwatch.live.alarms.lifecycle.annunciator import Annunciator, Point
from dotwatch.live.alarms.lifecycle.states import SEVERITIES
from dotwatch.live.alarms.limits.drift import Trend
from dotwatch.live.alarms.outfit import Outfit
from dotwatch.live.alarms.output import REFRESH_S, OutTray
from dotwatch.live.alarms.saved import StationState
from dotwatch.live.alarms.wash import Wash
from dotwatch.live.alarms.why.baselines import Capture, OkSheet
from dotwatch.measure.bar.result import BarResult
from dotwatch.messages import topics
from dotwatch.messages.event import OkFigure
from dotwatch.process.clock import Instant
from dotwatch.settings.alarms import AlarmSettings

_WITHOUT_CHECKS = ("toning", "head")
COLOUR_CAUSES = ("tone", "solid", "spread", "grey", "trapping", "paper", *_WITHOUT_CHECKS)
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
        outfit: Outfit,
        *,
        running: bool,
    ) -> None:
        """`outfit` is one without an OK sheet."""
        self._instrument, self._job, self._settings = instrument, job, settings
        self._annunciator, self._outlet, self._running = annunciator, outlet, running
        self._layout, self._keys = job.layouts[instrument], outfit.keys
        self._data = DataWatch(self._layout, self._keys, settings, now.monotonic_s, was.data)
        self._wash = Wash(self._layout, settings, under_way=was.washing)
        self._told: dict[Subject, _Stance] = {}
        self._drifting: set[str] = set()
        self._refreshed_s = -np.inf
        self._news = self._heard = False
        """Whether the inks' messages are out of date, and whether there has been a scan."""
        self._latest: BarResult | None = None
        """The latest scan, if it was judged."""
        bars = was.watch.bars_to_capture
        self._capture = Capture(self._layout, bars) if bars else None
        sheet = saved.restored_ok_sheet(job, self._keys, was)
        self._take_up(was, self._outfit(sheet) if sheet else outfit)
        self._tell_data()

    @property
    def capturing(self) -> bool:
        return self._capture is not None

    @property
    def ok_sheet_time(self) -> datetime | None:
        return self._watch.ok_sheet.time if self._watch.ok_sheet else None

    def observe(self, result: BarResult, now: Instant) -> None:
        data, wash, was = self._data, self._wash, (self._data.severity, self._wash.under_way)
        self._news = self._heard = True
        data.hear(now.monotonic_s)
        wash.observe(result)
        data.unprinted = wash.goes_on_too_long or (data.unprinted and result.readings.unprinted)
        if not wash.under_way:
            data.count_strikes(result.invalid)
        if data.severity != was[0]:
            self._tell_data()
        if wash.under_way and not was[1] and self._running:
            look = "unprinted" if result.readings.unprinted else "faint"
            text = f"{self._instrument} sees {look} sheets. Colour is judged once the ink is back."
            self._outlet.event(now, "advice", "wash", text, self._instrument)
        # In makeready nothing is annunciated anyway, and the operator needs the figures.
        if result.readings.unprinted or (wash.under_way and self._running):
            self._pass_over()
            return
        if was[1] and not wash.under_way:
            self._watch.judge.smoother.restart()
            self._watch.inquiry.recent.forget()
        self._latest = result
        if self._watch.observe(result, running=self._running):
            self._advise(now)
        self._tell_colour()
        if self._capture and not wash.under_way and (sheet := self._capture.add(result, now.utc)):
            self.hold_to(sheet, "captured", now)

    def refuse(self, problem: Problem, now: Instant) -> None:
        self._news = self._heard = True
        self._data.hear(now.monotonic_s, problem)
        self._pass_over()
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
        self._running, watch = running, self._watch
        if running:
            watch.judge.resume()
            self._data.restart(now.monotonic_s)
            self._wash.unprinted_bars = 0
        watch.inquiry.take_stock(watch.judge.breaches, running=running)
        self._tell_colour()
        self._tell_data()

    def instrument_changed(self, now: Instant) -> None:
        """The instrument's own alarm has risen or cleared."""
        if self._instrument_is_down():
            self._news = True
            self._pass_over()
        else:
            self._data.restart(now.monotonic_s)
        self._tell_data()

    def capture_ok_sheet(self, bars: int | None, now: Instant) -> int:
        """Return how many bars are awaited."""
        usual = self._settings.ok_sheet_bars
        just_measured = self._latest if not usual and bars in (None, 1) else None
        self._capture = capture = Capture(self._layout, bars or usual or 1)
        if just_measured and (sheet := capture.add(just_measured, now.utc)):
            self.hold_to(sheet, "captured", now)
            return 0
        return capture.bars

    def hold_to(self, sheet: OkSheet | None, action: str, now: Instant) -> None:
        """Go on under another OK sheet, or none."""
        self.refit(self._outfit(sheet), action, now)

    def refit(self, outfit: Outfit, action: str, now: Instant) -> None:
        self._capture, old, was = None, self._watch, self.state()
        # A variation from an OK sheet goes with that sheet.
        was.watch.latched = [latch for latch in was.watch.latched if latch.basis == "aim"]
        self._take_up(was, outfit)
        self._watch.latest, self._watch.inquiry.recent = old.latest, old.inquiry.recent
        self._refreshed_s = -np.inf
        text = describe_ok_sheet(self._watch, self._instrument, action)
        figures = tuple(self._ok_figures())
        self._outlet.event(now, "ok_sheet", action, text, self._instrument, ok_sheet=figures)

    def publish(self, now: Instant) -> None:
        """Refresh the inks and the alarms' numbers, if there is news and it is time."""
        if not self._news or now.monotonic_s - self._refreshed_s < REFRESH_S:
            return
        if self._heard:
            self._refreshed_s = now.monotonic_s
            self._tell_colour(refresh=True)
            self._tell_data()
        self._news = False
        trends = {ink: self._trend(ink) for ink in self._layout.inks}
        for message in self._inks.messages(self._data.unread, trends, now.utc):
            self._outlet.retain(topics.ink(self._instrument, message.ink), message)

    def update_tally(self) -> None:
        self._annunciator.tally.count_bars(self._instrument, self._watch.judge.take_counts())

    def state(self) -> StationState:
        """This also brings the tally up to date."""
        self.update_tally()
        return StationState(
            watch=saved.watch_state(
                self._watch, self._keys, self._capture.bars if self._capture else 0
            ),
            data=self._data.state(),
            inks=self._layout.inks,
            ok_sheet_time=self.ok_sheet_time,
            washing=self._wash.under_way,
        )

    def _pass_over(self) -> None:
        self._latest = None
        self._watch.pass_over()

    def _outfit(self, sheet: OkSheet | None) -> Outfit:
        return Outfit.of(self._job, self._instrument, self._settings, sheet)

    def _take_up(self, was: StationState, outfit: Outfit) -> None:
        self._watch = watch = outfit.watch
        saved.restore(watch, self._keys, was.watch)
        watch.inquiry.take_stock(watch.judge.breaches, running=self._running)
        self._inks, self._news = outfit.inks, True
        inks = None, *self._layout.inks
        kept = {*watch.judge.checks.of_subject, *watch.inquiry.standings}
        kept |= {Subject(ink, cause) for ink in inks for cause in _WITHOUT_CHECKS}

        def ours(point: Point) -> bool:
            return point.instrument == self._instrument and point.subject.cause in COLOUR_CAUSES

        self._annunciator.remove(lambda point: ours(point) and point.subject not in kept)
        self._told = {}
        for point in filter(ours, self._annunciator.points.values()):
            leader = self._annunciator.points.get(point.follows or "")
            level = SEVERITIES.index(point.severity)
            self._told[point.subject] = level, point.suppressed, leader.subject if leader else None
        self._tell_colour()

    def _tell_colour(self, *, refresh: bool = False) -> None:
        watch, told, standings = self._watch, self._told, self._watch.inquiry.standings
        new = [] if told.keys() >= watch.judge.checks.of_subject.keys() else watch.judge.judged()
        # Consequences go first, so that their leader's event already lists them.
        followers = [subject for subject, standing in standings.items() if standing.follows]
        for subject in dict.fromkeys((*followers, *standings, *told, *new)):
            standing = standings.get(subject)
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
        subjects, judge = [Subject(ink, "solid"), Subject(ink, "tone")], self._watch.judge
        if not self._running or any(
            subject in self._watch.inquiry.standings for subject in subjects
        ):
            return None
        spans = judge.checks.of_subject
        return judge.drift.trend(*(spans[s] for s in subjects if s in spans))

    def _advise(self, now: Instant) -> None:
        trends = {ink: trend for ink in self._layout.inks if (trend := self._trend(ink))}
        for ink, trend in trends.items():
            if ink not in self._drifting:
                advice = describe_drift(self._watch, trend)
                self._outlet.event(now, "advice", "drift", advice, self._instrument)
        self._drifting = set(trends)

    def _ok_figures(self) -> Iterator[OkFigure]:
        index = self._layout.index
        for rule in self._watch.judge.checks.rules:
            if rule.basis == "ok_sheet" and (rule.subject.ink or rule.metric == "paper"):
                yield OkFigure(
                    ink=rule.subject.ink,
                    metric=rule.metric,
                    tone=rule.tone,
                    limit=rule.limit,
                    indexes=[index[row] for row in rule.rows[0].tolist()],
                    values=rule.aims.T.round(4).tolist(),
                )
