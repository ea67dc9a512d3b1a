"""Turn each kind of message into its rows. Messages may come in any order."""

import sqlite3
from collections.abc import Mapping
from datetime import datetime
from operator import attrgetter
from typing import Any

import msgspec
from msgspec import UNSET
from msgspec.structs import asdict

from dotwatch.messages.alarm import Alarm
from dotwatch.messages.bar import Bar, Patch
from dotwatch.messages.envelope import Message
from dotwatch.messages.event import Event
from dotwatch.messages.health import Instrument, Status
from dotwatch.messages.ink import Ink
from dotwatch.messages.job import JobInfo, Summary
from dotwatch.subscribers.logger.database import to_text

Row = tuple[Any, ...]

# Named, so that a field added to a message changes no stored format by accident.
_BAR = "boot seq instrument job run number sheet press_state condition density_status realigned"
_EVENT = "boot seq kind action message job run instrument ok"
_ALARM = (
    "instrument ink cause job state active acknowledged severity message advice since "
    "metrics zones tone value aim diagnosis"
)
_PATCH = (
    "index name kind ink tone zone density tvi sctv colorimetric_tvi hardness hardness_spectral "
    "inverse_n n dot_area_increase area area_inverse_n aim_delta_e aim_delta_e00 aim_delta_h "
    "invalid"
)
_patch_fields = attrgetter(*_PATCH.split())
_model_errors = attrgetter("murray_davies", "hardness", "yule_nielsen", "dot_spread", "area")
_pressroom_fields = attrgetter("index", "name", "zone", "value", "aim")
_NO_LAB = (None,) * 3
_NO_MODEL_ERRORS = (None,) * 5


class RowWriter:
    """Writes one press's messages, inside the caller's transaction."""

    def __init__(self, database: sqlite3.Connection, press: str) -> None:
        self._database = database
        self._press = press

    def write(self, message: Message) -> None:
        match message:
            case Bar():
                self._bar(message)
            case Ink():
                self._zone_aims(message)
            case Event():
                self._event(message)
            case JobInfo():
                self._job(message)
            case Summary():
                self._summary(message)
            case Instrument() if message.connected:
                self._instrument(message)
            case Alarm():
                self._standing_alarm(message)
            case Status():
                self._insert_all("presses", [(self._press, message.press)], verb="REPLACE")

    def write_will(self, will: Status) -> None:
        """A will bears the time of its connection, so it is dated by the boot's last message."""
        self._database.execute(
            """INSERT INTO events (press, time, boot, seq, kind, action, message)
               SELECT :press, heard, :boot, 0, 'daemon', 'lost', 'The broker lost the daemon'
               FROM (SELECT max(last_time) AS heard FROM received
                     WHERE press = :press AND boot = :boot)
               WHERE heard IS NOT NULL AND NOT EXISTS (
                   SELECT * FROM events WHERE time = heard AND boot = :boot AND seq = 0)""",
            {"press": self._press, "boot": will.boot},
        )

    def _bar(self, bar: Bar) -> None:
        self._run(bar.run, bar.job, bar.time)
        bar_id = self._insert(
            "bars", time=bar.time, wavelength_nm=bar.wavelength_nm or None, **_picked(bar, _BAR)
        )
        self._insert_all("patches", [_patch_row(bar_id, patch) for patch in bar.patches])
        pressroom = [
            (bar_id, figure, *_pressroom_fields(entry))
            for figure, entries in asdict(bar.pressroom).items()
            for entry in entries
        ]
        self._insert_all("pressroom", pressroom)

    def _event(self, event: Event) -> None:
        self._insert("events", time=event.time, given_by=event.by, **_picked(event, _EVENT))
        if event.alarm is not None:
            # The retained state may have overtaken this event, and stood in for it.
            self._database.execute(
                "DELETE FROM alarms WHERE action = 'found' AND active = ? AND id = ("
                "SELECT id FROM alarms WHERE press = ? AND alarm = ? AND time >= ? "
                "ORDER BY time, id LIMIT 1)",
                (event.alarm.active, self._press, event.alarm.id, to_text(event.time)),
            )
            self._alarm(event.alarm, action=event.action, time=event.time, run=event.run)

    def _standing_alarm(self, alarm: Alarm) -> None:
        """Events give an alarm's history, but one may be lost, or older than our subscription."""
        known = self._database.execute(
            "SELECT active, time FROM alarms WHERE press = ? AND alarm = ? "
            "ORDER BY time DESC, id DESC LIMIT 1",
            (self._press, alarm.id),
        ).fetchone()
        was_active, time = known or (False, "")
        if alarm.active != was_active and to_text(alarm.time) > time:
            self._alarm(alarm, action="found", time=alarm.time)

    def _alarm(self, alarm: Alarm, **occasion: object) -> None:
        renamed = {"alarm": alarm.id, "tolerance": alarm.limit, "payload": _json(alarm)}
        self._insert("alarms", **occasion, **renamed, **_picked(alarm, _ALARM))

    def _run(self, run: str, job: str, started: datetime) -> None:
        self._database.execute(
            "INSERT INTO runs (press, run, job, started) VALUES (?, ?, ?, ?) "
            "ON CONFLICT (press, run) DO UPDATE SET started = excluded.started "
            "WHERE excluded.started < started",
            (self._press, run, job, to_text(started)),
        )

    def _job(self, job: JobInfo) -> None:
        self._run(job.run, job.name, job.started)
        values = job.time, job.aims, job.inks, job.ok_sheet, self._press, job.run, job.time
        self._database.execute(
            "UPDATE runs SET described = ?, aims = ?, inks = ?, ok_sheet = ? "
            "WHERE press = ? AND run = ? AND coalesce(described, '') <= ?",
            [_stored(value) for value in values],
        )
        aims = [(aim.ink, aim.metric, aim.tone, aim.aim, aim.limit) for aim in job.tone_aims]
        self._keep_changes("job_aims", {"run": job.run}, job.time, aims)

    def _summary(self, summary: Summary) -> None:
        self._run(summary.run, summary.job, summary.started)
        self._database.execute(
            "UPDATE runs SET ended = ?, summary = ? WHERE press = ? AND run = ?",
            (to_text(summary.time), _json(summary), self._press, summary.run),
        )

    def _zone_aims(self, ink: Ink) -> None:
        aims = [
            (profile.metric, profile.tone, zone, aim, profile.limit)
            for profile in ink.profiles
            for zone, aim in zip(profile.zones, profile.aims, strict=True)
        ]
        self._keep_changes("zone_aims", _picked(ink, "job instrument ink"), ink.time, aims)

    def _instrument(self, found: Instrument) -> None:
        calibrated = _stored(found.calibration.time)
        identity = found.driver, found.model, found.serial, found.firmware, calibrated
        self._keep_changes("instruments", {"instrument": found.id}, found.time, [identity])

    def _keep_changes(
        self, table: str, owner: Mapping[str, str], time: datetime, rows: list[Row]
    ) -> None:
        """Store rows only if they differ from those that held for their owner at that time."""
        key = {"press": self._press, **owner}
        values = key | {"since": to_text(time)}
        where = " AND ".join(f"{column} = :{column}" for column in key)
        held = self._database.execute(
            f"SELECT * FROM {table} WHERE {where} AND since = "
            f"(SELECT max(since) FROM {table} WHERE {where} AND since <= :since)",
            values,
        )
        if {row[len(values) :] for row in held} != set(rows):
            self._database.execute(f"DELETE FROM {table} WHERE {where} AND since = :since", values)
            self._insert_all(table, [(*values.values(), *row) for row in dict.fromkeys(rows)])

    def _insert(self, table: str, **columns: object) -> int | None:
        return self._database.execute(
            f"INSERT INTO {table} (press, {', '.join(columns)}) VALUES {_places(len(columns) + 1)}",
            [self._press, *map(_stored, columns.values())],
        ).lastrowid

    def _insert_all(self, table: str, rows: list[Row], verb: str = "INSERT") -> None:
        if rows:
            self._database.executemany(f"{verb} INTO {table} VALUES {_places(len(rows[0]))}", rows)


def _patch_row(bar_id: int | None, patch: Patch) -> Row:
    return (
        bar_id,
        *_patch_fields(patch),
        *(patch.lab or _NO_LAB),
        *(_NO_MODEL_ERRORS if patch.delta_e is None else _model_errors(patch.delta_e)),
        _json(patch.null_reasons) if patch.null_reasons else None,
        None if patch.spectrum is UNSET else _json(patch.spectrum),
    )


def _picked(message: Message, fields: str) -> dict[str, Any]:
    return {field: getattr(message, field) for field in fields.split()}


def _stored(value: object) -> object:
    if isinstance(value, datetime):
        return to_text(value)
    return _json(value) if isinstance(value, list | tuple) else value


def _json(value: object) -> str:
    return msgspec.json.encode(value).decode()


def _places(count: int) -> str:
    return f"({', '.join('?' * count)})"
