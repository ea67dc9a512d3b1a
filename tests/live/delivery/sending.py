"""The daemon's publisher on its own, and small messages for it to send."""

import threading
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import islice

import msgspec
from msgspec.structs import replace

from dotwatch.live.delivery.lines import Record
from dotwatch.live.delivery.outbox import Rank
from dotwatch.live.delivery.publisher import Publisher
from dotwatch.live.delivery.tending import tend_files
from dotwatch.measure.bar.patches import PatchWriter
from dotwatch.messages.bar import Bar, PressroomFigures
from dotwatch.messages.event import Event
from dotwatch.messages.health import Status
from dotwatch.settings.load import load_settings
from dotwatch.simulation.faults import Noise
from tests.support.jobs import SMALL_BAR, make_job, make_press, measured_bars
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


def real_bars(count, zones, spectra=False):
    """What the daemon makes of a simulated press with its usual noise, ten patches to a zone."""
    job = make_job(bar={"zones": zones, "patches": [*SMALL_BAR, "K25"]})
    writer = PatchWriter(job.layouts["top"], job.aims)
    results = islice(measured_bars(job, make_press(job, noise=Noise())), count)
    for number, result in enumerate(results, 1):
        reflectance = result.readings.reflectance if spectra else None
        patches = writer.patches(result.figures, result.invalid, reflectance)
        yield replace(bar(number), patches=patches, pressroom=writer.pressroom(result.pressroom))


def stamped(message, seq):
    payload = msgspec.json.encode(replace(message, boot="0123456789abcdef", seq=seq))
    return Record(seq, "dotwatch/v1/press-1/bar/top", payload)


def pack_all(outbox, folder):
    """Let the rounds pass in which the outbox would."""
    while any(s.packable and not s.packed for s in outbox.queues[Rank.BARS].segments):
        tend_files(outbox, folder, threading.Lock())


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
