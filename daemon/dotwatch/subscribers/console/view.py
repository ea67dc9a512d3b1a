"""What the page is told, each time that it asks. This is private to the page, and may change."""

from msgspec import Struct

from dotwatch import __version__
from dotwatch.messages import topics
from dotwatch.messages.alarm import Alarm
from dotwatch.messages.bar import Bar, Patch
from dotwatch.messages.event import Event
from dotwatch.messages.health import Instrument, Status
from dotwatch.messages.ink import Ink
from dotwatch.messages.job import JobInfo
from dotwatch.messages.link import LinkInfo, Tickets
from dotwatch.subscribers.console.greys import GreyRow, grey_rows
from dotwatch.subscribers.console.plant import Plant
from dotwatch.subscribers.console.press import DaemonState, Press
from dotwatch.words import PROCESS_INK_NAMES

PULLED_STALE_S = 3600.0
"""Pulls come when the operator has time, so their pace says nothing of when the next is due."""

_PROCESS_ORDER = {ink: place for place, ink in enumerate(PROCESS_INK_NAMES)}


class Head(Struct, frozen=True):
    """An instrument, and what it last measured."""

    instrument: Instrument
    age_s: float | None
    """Of its last bar, or of its figures where they have overtaken a backlog of bars."""
    stale_after_s: float
    inks: list[Ink]
    age_is_least: bool
    """The console has not heard the bar itself, which may be older than its figures."""
    greys: list[GreyRow]
    refusal: str | None


class Zone(Struct, frozen=True):
    """One zone of the last bar."""

    age_s: float | None = None
    patches: list[Patch] = []


class Happening(Struct, frozen=True):
    age_s: float
    message: str


class PressView(Struct, frozen=True):
    level: str
    name: str
    daemon: DaemonState
    status: Status | None
    status_age_s: float | None
    job: JobInfo | None
    alarms: list[Alarm]
    heads: list[Head]
    events: list[Happening]
    link: LinkInfo | None
    tickets: Tickets | None


class PressChoice(Struct, frozen=True):
    level: str
    name: str
    daemon: DaemonState
    job: str | None
    active_alarms: int


class View(Struct, frozen=True):
    version: str
    connected: bool
    broker_error: str | None
    ignored: int
    may_command: bool
    presses: list[PressChoice]
    press: PressView | None


def view_of(plant: Plant, level: str | None, may_command: bool, now_s: float) -> View:
    """Show the press that was asked for and never another. Unasked, show the first that runs."""
    choices = [
        _choice(key, press, now_s) for key, press in sorted(plant.presses.items()) if press.known
    ]
    if level is None and choices:
        level = min(choices, key=lambda choice: choice.daemon == "offline").level
    shown = _press_view(level, plant.presses[level], now_s) if level in plant.presses else None
    return View(
        __version__, plant.connected, plant.broker_error, plant.ignored, may_command, choices, shown
    )


def zone_of(press: Press, instrument: str, zone: int, now_s: float) -> Zone:
    for bar, age_s in press.every(Bar, now_s):
        if bar.instrument == instrument:
            return Zone(age_s, [patch for patch in bar.patches if patch.zone == zone])
    return Zone()


def _choice(level: str, press: Press, now_s: float) -> PressChoice:
    job = press.latest(topics.JOB, JobInfo)
    active = sum(alarm.active for alarm, _ in press.every(Alarm, now_s))
    return PressChoice(
        level, press.name, press.daemon_state(now_s), None if job is None else job.name, active
    )


def _press_view(level: str, press: Press, now_s: float) -> PressView:
    status, status_age_s = next(iter(press.every(Status, now_s)), (None, None))
    heads = [_head(press, instrument, now_s) for instrument, _ in press.every(Instrument, now_s)]
    events = [Happening(age_s, event.message) for event, age_s in press.every(Event, now_s)]
    return PressView(
        level=level,
        name=press.name,
        daemon=press.daemon_state(now_s),
        status=status,
        status_age_s=status_age_s,
        job=press.latest(topics.JOB, JobInfo),
        alarms=[alarm for alarm, _ in press.every(Alarm, now_s) if alarm.state != "NORM"],
        heads=sorted(heads, key=lambda head: head.instrument.id),
        events=sorted(events, key=lambda event: event.age_s),
        link=press.latest(topics.LINK, LinkInfo),
        tickets=press.latest(topics.TICKETS, Tickets),
    )


def _measured(ink: Ink) -> bool:
    return any(value is not None for profile in ink.profiles for value in profile.values)


def _head(press: Press, instrument: Instrument, now_s: float) -> Head:
    job = press.latest(topics.JOB, JobInfo)

    def ours(message: Ink | Bar) -> bool:
        return message.instrument == instrument.id and (job is None or message.job == job.name)

    inks = [(ink, age_s) for ink, age_s in press.every(Ink, now_s) if ours(ink)]
    # Figures are also sent again without a new bar, as after a restart.
    no_bar_s = press.since_received_s(topics.bar(instrument.id), now_s) or 0.0
    ages_s = [max(age_s, round(no_bar_s, 1)) for ink, age_s in inks if _measured(ink)]
    bars = [
        (bar, age_s)
        for bar, age_s in press.every(Bar, now_s)
        if ours(bar) and (job is None or bar.run == job.run)
    ]
    pulled = instrument.pace == "pulled"
    ages_s = [age_s for _, age_s in bars] + ([] if pulled and bars else ages_s)
    # Spot inks stand as they do on the bar, which is by their units.
    places = {ink: 4 + place for place, ink in enumerate(job.inks if job else ())} | _PROCESS_ORDER
    in_order = sorted((ink for ink, _ in inks), key=lambda ink: (places.get(ink.ink, 4), ink.ink))
    return Head(
        instrument=instrument,
        age_s=min(ages_s, default=None),
        stale_after_s=PULLED_STALE_S if pulled else press.stale_after_s(instrument.id),
        inks=in_order,
        age_is_least=pulled and not bars,
        greys=grey_rows(bars[0][0], job.grey_limit if job else None) if bars else [],
        refusal=press.refusal(instrument.id),
    )
