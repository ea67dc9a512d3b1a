"""Payloads as a daemon would publish them, for cases that a real one cannot be made to show."""

from datetime import UTC, datetime, timedelta

import msgspec

from dotwatch.messages.alarm import Alarm
from dotwatch.messages.bar import Bar, PressroomFigures
from dotwatch.messages.event import Event
from dotwatch.messages.health import Calibration, Health, Instrument, Status
from dotwatch.messages.ink import Ink, Profile
from dotwatch.messages.job import JobInfo

# Years from the clock of whatever runs the tests.
EPOCH = datetime(2001, 2, 3, tzinfo=UTC)


def _filled(kind, filler, /, **fields):
    """Give `filler` to each required field that is not named."""
    required = {field.name: filler for field in msgspec.structs.fields(kind) if field.required}
    return kind(**required | fields)


def _payload(kind, at_s, /, **fields):
    time = EPOCH + timedelta(seconds=at_s)
    return msgspec.json.encode(_filled(kind, None, time=time, **{"boot": "a"} | fields))


def status(at_s=0, uptime_s=None, **fields):
    uptime_s = at_s if uptime_s is None else uptime_s
    usual = {
        "state": "online",
        "press": "press-1",
        "version": "1",
        "press_state": "running",
        "commands": True,
        "interval_s": 5,
        "health": _filled(Health, 0, uptime_s=uptime_s, latency=None, durable=True),
    }
    return _payload(Status, at_s, **usual | fields)


def instrument(name="top", connected=True, pace="inline"):
    counts = dict.fromkeys(("scans", "missed", "errors", "reconnects"), 0)
    about = {"driver": "dtp41", "port": "tty", "calibration": Calibration(state="ok")}
    return _payload(Instrument, 0, id=name, connected=connected, pace=pace, **about, **counts)


def job(name="4711", run="first"):
    lists = dict.fromkeys(("inks", "tone_aims", "available"), ())
    return _payload(JobInfo, 0, name=name, run=run, started=EPOCH, aims="pc1", **lists)


def bar(at_s):
    names = {"instrument": "top", "job": "4711", "run": "first", "density_status": "E"}
    content = {"patches": [], "pressroom": _filled(PressroomFigures, [])}
    return _payload(Bar, at_s, number=1, press_state="running", **names, **content)


def ink(at_s, values=(16.0,), aims=None, name="C", job="4711", tones=(50,), metric="tvi", held=()):
    zones = list(range(1, len(values) + 1))
    across = {"zones": zones, "values": list(values), "aims": aims or [16.0] * len(values)}
    profiles = tuple(
        Profile(metric=metric, tone=tone, limit=4.0, held=list(held), **across) for tone in tones
    )
    verdicts = {field: "ok" for field in Ink.__struct_fields__ if field.endswith("_verdict")}
    return _payload(Ink, at_s, instrument="top", ink=name, job=job, profiles=profiles, **verdicts)


def refusal(at_s, run="first"):
    about = {"kind": "instrument", "action": "scan_refused", "instrument": "top"}
    return _payload(Event, at_s, message="It has 168 patches", run=run, **about)


def alarm(**fields):
    usual = {"id": "top/C/tone", "instrument": "top", "ink": "C", "cause": "tone"}
    state = {"state": "UNACK", "state_code": 1, "active": True, "acknowledged": False}
    level = {"severity": "warning", "severity_code": 1, "message": "TVI is high"}
    return _payload(Alarm, 0, **usual | state | level | fields)
