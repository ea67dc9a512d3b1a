"""Takes every alarm through its life cycle, and words the messages and events that result."""

from collections.abc import Callable
from datetime import datetime, timedelta

from msgspec import Struct
from msgspec.structs import asdict, replace

from dotwatch.errors import InputError
from dotwatch.live.alarms import wording
from dotwatch.live.alarms.finding import Finding, Problem, Subject
from dotwatch.live.alarms.lifecycle.states import (
    ACTIVE,
    SEVERITIES,
    STATES,
    UNACKNOWLEDGED,
    Trigger,
    after,
    condition_trigger,
)
from dotwatch.live.alarms.output import REFRESH_S, OutTray
from dotwatch.live.alarms.tally import Tally
from dotwatch.messages import topics
from dotwatch.messages.alarm import Alarm, AlarmState, Severity
from dotwatch.process.clock import Instant
from dotwatch.words import counted
from dotwatch_input.strict_yaml import unknown


class Point(Struct, kw_only=True):
    """One alarm, as it is saved."""

    instrument: str
    subject: Subject
    finding: Finding
    state: AlarmState = "NORM"
    severity: Severity | None = None
    suppressed: bool = False
    follows: str | None = None
    since: datetime | None = None
    shelf_left_s: float = 0.0


class Annunciator:
    def __init__(self, points: dict[str, Point], outlet: OutTray, tally: Tally, now: Instant):
        self.points = points
        """By id."""
        self.tally = tally
        self._outlet = outlet
        self._now = now
        self._due: set[str] = set()
        self._stale: set[str] = set()
        self._published_s: dict[str, float] = {}

    @property
    def active(self) -> list[str]:
        return [name for name, point in self.points.items() if point.state in ACTIVE]

    def advance(self, now: Instant) -> None:
        """Count the time in alarm, and end the shelves that have run out."""
        elapsed_s = max(now.monotonic_s - self._now.monotonic_s, 0.0)
        self._now = now
        self.tally.count_time(self.active, elapsed_s)
        for name, point in self.points.items():
            if point.state == "SHLVD":
                point.shelf_left_s -= elapsed_s
                if point.shelf_left_s <= 0:
                    self._move(name, "unshelved")

    def update(
        self,
        instrument: str,
        subject: Subject,
        severity: Severity | None,
        describe: Callable[[Finding | None], Finding],
        *,
        suppressed: bool = False,
        follows: Subject | None = None,
    ) -> None:
        """State an alarm's condition. `describe` is given what the alarm has said so far."""
        name = topics.alarm_id(instrument, *subject)
        normal = Finding(message=wording.normal(instrument, subject))
        if name not in self.points:
            self.points[name] = Point(instrument=instrument, subject=subject, finding=normal)
            self._due.add(name)
            self._outlet.unsaved = True
        point = self.points[name]
        leader = topics.alarm_id(instrument, *follows) if follows and severity else None
        suppressed = suppressed and severity is not None
        finding = describe(point.finding if point.severity else None) if severity else normal
        if finding != point.finding:
            point.finding = finding
            self._stale.add(name)
        if (severity, suppressed, leader) == (point.severity, point.suppressed, point.follows):
            return

        worse = point.severity == "warning" and severity == "alarm"
        self._due.update(filter(None, (name, leader, point.follows)))
        point.since = (point.since or self._now.utc) if severity else None
        point.severity, point.suppressed, point.follows = severity, suppressed, leader
        self._outlet.unsaved = True
        if worse and point.state in ACTIVE and not suppressed:
            self._move(name, "escalated", always_tell=True)
        else:
            self._move(name, _condition(point))

    def report(self, instrument: str, subject: Subject, problem: Problem | None) -> None:
        stated = problem or Problem("")
        finding = Finding(message=stated.message, advice=stated.advice)
        self.update(instrument, subject, problem.severity if problem else None, lambda _: finding)

    def remove(self, unwanted: Callable[[Point], bool]) -> None:
        for name in [name for name, point in self.points.items() if unwanted(point)]:
            point = self.points[name]
            if point.state != "NORM":
                point.state, point.severity, point.follows = "NORM", None, None
                self._tell(name, "removed")
            del self.points[name]
            self._published_s.pop(name, None)
            self._outlet.retain(topics.alarm(name), None)
            self._outlet.unsaved = True

    def acknowledge(self, name: str) -> str:
        if name == "all":
            waiting = [key for key, point in self.points.items() if point.state in UNACKNOWLEDGED]
            for key in waiting:
                self._move(key, "acknowledged")
            if not waiting:
                return "No alarm needed acknowledging."
            return f"Acknowledged {counted(len(waiting), 'alarm')}."
        if self._find(name).state not in UNACKNOWLEDGED:
            return f"There was no need to acknowledge {self._title(name)}."
        self._move(name, "acknowledged")
        return f"Acknowledged {self._title(name)}."

    def shelve(self, name: str, duration_s: float) -> str:
        self._find(name).shelf_left_s = duration_s
        self._move(name, "shelved", always_tell=True)
        return f"Shelved {self._title(name)} for {wording.duration(duration_s)}."

    def unshelve(self, name: str) -> str:
        if self._find(name).state != "SHLVD":
            return f"There was no need to unshelve {self._title(name)}."
        self._move(name, "unshelved")
        return f"Unshelved {self._title(name)}."

    def republish(self) -> None:
        self._due.update(self.points)

    def publish(self) -> None:
        """Hand over every transition, and the new numbers of alarms that are due a refresh."""
        now_s = self._now.monotonic_s
        self._stale.intersection_update(self.points)
        rested = {n for n in self._stale if now_s - self._published_s.get(n, now_s) >= REFRESH_S}
        for name in sorted((self._due | rested).intersection(self.points)):
            self._outlet.retain(topics.alarm(name), self._message(name))
            self._published_s[name] = now_s
            self._stale.discard(name)
        self._due.clear()

    def _find(self, name: str) -> Point:
        if name not in self.points:
            raise InputError(unknown("alarm", name, self.points))
        return self.points[name]

    def _title(self, name: str) -> str:
        return wording.title(self.points[name].instrument, self.points[name].subject)

    def _move(self, name: str, trigger: Trigger, *, always_tell: bool = False) -> None:
        point = self.points[name]
        before = point.state
        point.state = after(before, trigger, _condition(point))
        if point.state in ACTIVE and before not in ACTIVE:
            self.tally.count_rise(name)
        if point.state != before or always_tell:
            self._due.add(name)
            self._tell(name, trigger)

    def _tell(self, name: str, action: str) -> None:
        alarm = self._message(name)
        text = f"{action.capitalize()}: {alarm.message}"
        self._outlet.event(self._now, "alarm", action, text, alarm.instrument, alarm)

    def _message(self, name: str) -> Alarm:
        point = self.points[name]
        finding, shelf_end = point.finding, self._now.utc + timedelta(seconds=point.shelf_left_s)
        if point.state == "DSUPR" and point.follows in self.points:
            finding = replace(finding, advice=f"This follows from {self._title(point.follows)}.")
        return Alarm(
            time=self._now.utc,
            id=name,
            instrument=point.instrument,
            ink=point.subject.ink,
            cause=point.subject.cause,
            job=self._outlet.job,
            state=point.state,
            state_code=STATES.index(point.state),
            active=point.state in ACTIVE,
            acknowledged=point.state not in UNACKNOWLEDGED,
            severity=point.severity,
            severity_code=SEVERITIES.index(point.severity),
            since=point.since,
            shelved_until=shelf_end if point.state == "SHLVD" else None,
            consequences=tuple(key for key, other in self.points.items() if other.follows == name),
            follows=point.follows,
            **asdict(finding),
        )


def _condition(point: Point) -> Trigger:
    return condition_trigger(holds=point.severity is not None, suppressed=point.suppressed)
