"""A daemon's messages written by hand, so that a test knows every figure in them."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
from msgspec.structs import fields

from dotwatch.messages.bar import Patch, PressroomFigures
from dotwatch.messages.ink import Ink
from dotwatch.subscribers.logger.store import Delivery, Store

START = datetime(2025, 3, 4, 8, 0, tzinfo=UTC)


def patch(ink="C", tone=50, zone=1, **figures):
    kind = "solid" if tone == 100 else "tint"
    name = f"{ink}{'' if ink in 'CMYK' else ' '}{tone}"
    known = {"name": name, "kind": kind, "ink": ink, "tone": tone, "zone": zone, "lab": [60, -9, 4]}
    return dict.fromkeys(Patch.__struct_fields__[:-1]) | known | figures


class Traffic:
    """Each method returns the boot's next message. They are a second apart."""

    def __init__(self, boot="boot-1", press="press-1", start=START):
        self.boot, self.press, self.time = boot, press, start
        self.seq = self.number = 0
        self.job_name, self.run = "4711", "run-1"
        self._started = start

    def message(self, topic, **fields):
        self.seq += 1
        self.time += timedelta(seconds=1)
        envelope = {"time": self.time.isoformat(), "boot": self.boot, "seq": self.seq}
        return Delivery(f"dotwatch/v1/{self.press}/{topic}", json.dumps(envelope | fields).encode())

    def bar(self, *patches, **fields):
        self.number += 1
        usual = dict.fromkeys(("sheet", "condition", "realigned")) | {
            "instrument": "top",
            "job": self.job_name,
            "run": self.run,
            "number": self.number,
            "press_state": "running",
            "density_status": "E",
            "patches": [each | {"index": at} for at, each in enumerate(patches or [patch()])],
            "pressroom": {figure: [] for figure in PressroomFigures.__struct_fields__},
        }
        return self.message("bar/top", **usual | fields)

    def job(self, *aims, name="4711", run="run-1", inks=("C",), **more):
        """An aim is an ink, a metric, a tone, a value and a limit."""
        if run != self.run:
            self._started = self.time
        self.job_name, self.run = name, run
        keys = ("ink", "metric", "tone", "aim", "limit")
        return self.message(
            "job",
            name=name,
            run=run,
            started=self._started.isoformat(),
            aims="pc1",
            inks=inks,
            tone_aims=[dict(zip(keys, aim, strict=True)) for aim in aims],
            ok_sheet=None,
            available=[],
            **more,
        )

    def job_event(self, *aims, **job):
        """The `job` message is lost, and only the event tells of it."""
        info = json.loads(self.job(*aims, **job).payload)
        self.seq -= 1
        return self.event("job", "changed", job_info=info)

    def event(self, kind, action, **fields):
        usual = {"message": action, "job": self.job_name, "run": self.run}
        return self.message("event", kind=kind, action=action, **usual | fields)

    def ok_sheet(self, *figures):
        """A figure is an ink, a metric, a tone, a limit, and each value by its patch's index."""
        keys = ("ink", "metric", "tone", "limit")
        listed = [
            dict(zip(keys, named, strict=True))
            | {"indexes": [*values], "values": [np.ravel(v).tolist() for v in values.values()]}
            for *named, values in figures
        ]
        return self.event("ok_sheet", "captured", instrument="top", ok_sheet=listed)

    def restarted(self, after):
        """Return the next boot, which goes on with the run."""
        boot = Traffic(f"{self.boot}+", self.press, self.time + after)
        boot.job_name, boot.run, boot._started = self.job_name, self.run, self._started
        return boot

    def ink(self, metric, aims, limit, tone=50):
        """Cyan's aims, from zone 1 on."""
        zones = list(range(1, len(aims) + 1))
        profile = {"metric": metric, "tone": tone, "zones": zones, "values": aims, "aims": aims}
        flat = {
            field.name: "ok" if field.name.endswith("verdict") else None
            for field in fields(Ink)
            if field.required and field.name != "time"
        }
        named = {"instrument": "top", "ink": "C", "job": self.job_name}
        return self.message(
            "ink/top/C", **flat | named | {"profiles": [profile | {"limit": limit}]}
        )

    def status(self, state="online", **fields):
        usual = {"press": self.press, "version": "1", "press_state": "running", "interval_s": 60}
        return self.message("status", state=state, **usual | fields)

    def alarm(self, state, **fields):
        """The retained state."""
        alarm = self._alarm(state, **fields)
        return self.message(f"alarm/{alarm['id']}", **alarm)

    def transition(self, action, state, **fields):
        alarm = self._alarm(state, **fields) | {"time": self.time.isoformat()}
        about = {"job": self.job_name, "run": self.run, "alarm": alarm}
        return self.message("event", kind="alarm", action=action, message=action, **about)

    def summary(self, bars, alarms=0, conformance=()):
        return self.message(
            "summary",
            job=self.job_name,
            run=self.run,
            started=self._started.isoformat(),
            bars=bars,
            conformance=conformance,
            alarms=[{"id": "top/C/tone", "count": alarms, "active_s": 9}],
            time_in_alarm_s=0,
        )

    def _alarm(self, state, ink="C", severity="alarm", message="Cyan TVI is high", **more):
        active = state in ("UNACK", "ACKED")
        return more | {
            "id": f"top/{ink}/tone" if ink else "top/data",
            "instrument": "top",
            "ink": ink,
            "cause": "tone" if ink else "data",
            "job": self.job_name,
            "state": state,
            "state_code": 0,
            "active": active,
            "acknowledged": state not in ("UNACK", "RTNUN"),
            "severity": severity if active else None,
            "severity_code": 1 + (severity == "alarm") if active else 0,
            "message": message,
        }


def keep(database, *deliveries):
    store = Store(database)
    store.commit(deliveries, START)
    return store.tally


def publish(listener, *deliveries, retain=False):
    for delivery in deliveries:
        listener._client.publish(delivery.topic, delivery.payload, 1, retain).wait_for_publish(30)
