"""The daemon's publisher on its own, and small messages for it to send."""

from contextlib import contextmanager
from datetime import UTC, datetime

from dotwatch.live.delivery.publisher import Publisher
from dotwatch.messages.bar import Bar, PressroomFigures
from dotwatch.messages.event import Event
from dotwatch.messages.health import Status
from dotwatch.settings.load import load_settings
from tests.support.plant import Plant
from tests.support.waiting import wait_for

TIME = datetime(2026, 1, 1, tzinfo=UTC)


def bar(number, padding=0):
    return Bar(
        time=TIME,
        instrument="top",
        job="4711" + " " * padding,
        run="1",
        number=number,
        sheet=None,
        press_state="running",
        condition=None,
        density_status="E",
        realigned=None,
        patches=[],
        pressroom=PressroomFigures([], [], [], [], []),
    )


def event(message, kind="alarm"):
    """Also stands for any retained state."""
    return Event(time=TIME, kind=kind, action="test", message=message)


def status(state="online"):
    return Status(time=TIME, state=state, press="press-1", version="1")


def settings_for(folder, port, **sections):
    return load_settings(Plant(folder, port, **sections).config)


@contextmanager
def publishing(settings, on_command=lambda *_: None, retained=None):
    publisher = Publisher(settings, on_command=on_command)
    for topic, message in {"status": status(), **(retained or {})}.items():
        publisher.retain(topic, message)
    publisher.start()
    try:
        yield publisher
    finally:
        publisher.stop(status("offline"))
    publisher.check()


def wait_until_drained(publisher, timeout_s=60):
    def drained():
        health = publisher.health()
        return health.connected and not health.messages

    wait_for(drained, "an empty outbox", timeout_s)
