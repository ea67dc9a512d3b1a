"""What the console knows of one press: the last message on each topic, and its age."""

from collections import deque
from math import inf
from typing import Literal, NamedTuple, TypeVar

from dotwatch.messages import topics
from dotwatch.messages.bar import Bar
from dotwatch.messages.envelope import Message
from dotwatch.messages.event import SCAN_REFUSED, Event
from dotwatch.messages.health import Status
from dotwatch.messages.ink import Ink
from dotwatch.messages.job import JobInfo
from dotwatch.subscribers.console.freshness import DaemonClock, Pace
from dotwatch.subscribers.console.trends import Trends

DaemonState = Literal["online", "waiting", "offline", "silent", "backlog"]

MOST_TOPICS = 2000
MOST_EVENTS = 30

_MISSED_STATUSES = 3
_USUAL_STATUS_INTERVAL_S = 5.0
_SLACK_S = 2.0

M = TypeVar("M", bound=Message)


class _Held(NamedTuple):
    message: Message
    received_s: float


class Press:
    def __init__(self, level: str) -> None:
        self.name = level
        self.trends = Trends()
        self._clock = DaemonClock()
        self._held: dict[str, _Held] = {}
        self._events: deque[_Held] = deque(maxlen=MOST_EVENTS)
        self._paces: dict[str, Pace] = {}
        self._refusals: dict[str | None, Event] = {}
        self._run: str | None = None
        self._listening_since_s: float | None = None
        self._heard_s = self._alive_s = -inf

    def take(self, topic: str, message: Message, received_s: float, retained: bool) -> None:
        if isinstance(message, Event):
            self._events.appendleft(_Held(message, received_s))
            if message.action == SCAN_REFUSED and len(self._refusals) < MOST_TOPICS:
                self._refusals[message.instrument] = message
        elif topic in self._held or len(self._held) < MOST_TOPICS:
            self._held[topic] = _Held(message, received_s)
        else:
            raise ValueError(f"the press already has {MOST_TOPICS} topics")
        if isinstance(message, Status):
            self.name = message.press
            self._clock.set_by(message, received_s, retained)
        elif isinstance(message, JobInfo) and message.run != self._run:
            if self._run is not None:
                self.trends = Trends()
            self._run = message.run
        if self._listening_since_s is None:
            self._listening_since_s = received_s
        # A broker can retain the word of a daemon that died long ago.
        if not retained:
            self._note_life(topic, message, received_s)

    def _note_life(self, topic: str, message: Message, received_s: float) -> None:
        moment_s = self._clock.moment_s(message.time, received_s)
        self._heard_s, self._alive_s = received_s, max(self._alive_s, moment_s)
        if isinstance(message, Ink):
            self.trends.add(message, moment_s)
        elif isinstance(message, Bar):
            self._paces.setdefault(topic, Pace()).add(message.time)
            refusal = self._refusals.get(message.instrument)
            if refusal and (message.time > refusal.time or message.boot != refusal.boot):
                del self._refusals[message.instrument]

    def clear(self, topic: str) -> None:
        self._held.pop(topic, None)
        self._paces.pop(topic, None)

    def forget_retained(self) -> None:
        """Let a new subscription fill the topics again, without those cleared meanwhile."""
        self._held = {t: held for t, held in self._held.items() if isinstance(held.message, Bar)}
        self._listening_since_s = None
        self._heard_s = self._alive_s = -inf

    @property
    def known(self) -> bool:
        return any(not isinstance(held.message, Bar) for held in self._held.values())

    def latest(self, topic: str, kind: type[M]) -> M | None:
        held = self._held.get(topic)
        return held.message if held is not None and isinstance(held.message, kind) else None

    def every(self, kind: type[M], now_s: float) -> list[tuple[M, float]]:
        """Return the messages of a kind, each with its age in seconds."""
        return [
            (message, round(now_s - self._clock.moment_s(message.time, received_s), 1))
            for message, received_s in (*self._held.values(), *self._events)
            if isinstance(message, kind)
        ]

    def since_received_s(self, topic: str, now_s: float) -> float | None:
        return now_s - self._held[topic].received_s if topic in self._held else None

    def refusal(self, instrument: str) -> str | None:
        """Why the instrument's latest scan of this run was not judged."""
        event, bar = self._refusals.get(instrument), self.latest(topics.bar(instrument), Bar)
        if event is None or event.run != self._run or (bar and bar.time > event.time):
            return None
        return event.message

    def stale_after_s(self, instrument: str) -> float:
        return self._paces.get(topics.bar(instrument), Pace()).stale_after_s

    def daemon_state(self, now_s: float) -> DaemonState:
        status = self.latest(topics.STATUS, Status)
        if status is None or self._listening_since_s is None:
            return "waiting"
        if status.state == "offline":
            return "offline"
        patience_s = _MISSED_STATUSES * (status.interval_s or _USUAL_STATUS_INTERVAL_S) + _SLACK_S
        if now_s - self._heard_s > patience_s:
            return "silent" if now_s - self._listening_since_s > patience_s else "waiting"
        late = now_s - self._alive_s > patience_s and now_s - self._heard_s < _SLACK_S
        if late or self._clock.catching_up:
            return "backlog"
        return "silent" if now_s - self._alive_s > patience_s else "online"
