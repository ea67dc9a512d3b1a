"""Turn each kind of message into its rows. Messages may come in any order."""

import math
from collections.abc import Mapping
from datetime import datetime
from operator import attrgetter
from typing import Any

import msgspec
from msgspec import UNSET

from dotwatch.messages.alarm import Alarm
from dotwatch.messages.bar import Bar, Patch
from dotwatch.messages.envelope import Message
from dotwatch.messages.event import Event
from dotwatch.messages.health import Instrument, Status
from dotwatch.messages.ink import Ink
from dotwatch.messages.job import JobInfo, Summary
from dotwatch.subscribers.logger.database import Database, Row, to_text
from dotwatch.subscribers.logger.packing import FIGURES, Packer
from dotwatch.subscribers.logger.summary.stretches import reopen_from

# Named, so that a field added to a message changes no stored format by accident.
_BAR = "boot seq instrument job run number sheet press_state condition density_status realigned"
_EVENT = "boot seq kind action message job run instrument ok"
_ALARM = (
    "instrument ink cause job state active acknowledged severity message advice since "
    "metrics zones tone value aim diagnosis"
)
_figures = attrgetter(*FIGURES[: FIGURES.index("lab_l")])
_model_errors = attrgetter("murray_davies", "hardness", "yule_nielsen", "dot_spread", "area")
_pressroom_fields = attrgetter("index", "name", "zone", "value", "aim")
_NO_LAB = (math.nan,) * 3
_NO_MODEL_ERRORS = (math.nan,) * 5
_PRESSROOM_FIGURES = ("spread", "print_contrast", "trapping", "grey_balance", "neutral_density")

_COUNT_BAR = """
INSERT INTO series VALUES (:press, :run, :instrument, :boot, :condition, :density_status,
    1, :number, :number, :time, :time)
ON CONFLICT (press, run, instrument, boot, condition, density_status) DO UPDATE SET
    bars = series.bars + 1, """ + ", ".join(
    f"{name} = CASE WHEN excluded.{name} {sign} series.{name} "
    f"THEN excluded.{name} ELSE series.{name} END"
    for end, sign in (("first", "<"), ("last", ">"))
    for name in (f"{end}_number", f"{end}_time")
)


class RowWriter:
    """Writes one press's messages, inside the caller's transaction."""

    def __init__(self, database: Database, packer: Packer, press: str) -> None:
        self._packer = packer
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
                self._database.execute(
                    "INSERT INTO presses VALUES (?, ?) ON CONFLICT (press) DO NOTHING",
                    (self._press, message.press),
                )

    def write_will(self, will: Status) -> None:
        """A will bears the time of its connection, so it is dated by the boot's last message."""
        self._database.execute(
            """INSERT INTO events (press, time, boot, seq, kind, action, message)
               SELECT :press, heard, :boot, 0, 'daemon', 'lost', 'The broker lost the daemon'
               FROM (SELECT max(last_time) AS heard FROM received
                     WHERE press = :press AND boot = :boot) AS latest
               WHERE heard IS NOT NULL AND NOT EXISTS (
                   SELECT * FROM events WHERE time = heard AND boot = :boot AND seq = 0)""",
            {"press": self._press, "boot": will.boot},
        )

    def _bar(self, bar: Bar) -> None:
        self._run(bar.run, bar.job, bar.time)
        bar_id = self._insert(
            "bars", time=bar.time, wavelength_nm=bar.wavelength_nm or None, **_picked(bar, _BAR)
        )
        patches = bar.patches
        heads = [
            (
                bar_id,
                each.index,
                each.invalid,
                None if each.spectrum is UNSET else _json(each.spectrum),
            )
            for each in patches
        ]
        self._packer.add_patches(heads, [*map(_label, patches)], [*map(_all_figures, patches)])
        self._packer.add_pressroom(
            [
                (bar_id, figure, *_pressroom_fields(entry))
                for figure in _PRESSROOM_FIGURES
                for entry in getattr(bar.pressroom, figure)
            ]
        )
        self._database.execute("INSERT INTO filing VALUES (?, NULL)", [bar_id])
        own = {"press": self._press, "time": to_text(bar.time), "condition": bar.condition or ""}
        self._database.execute(_COUNT_BAR, _picked(bar, _BAR) | own)

    def _event(self, event: Event) -> None:
        self._insert("events", time=event.time, given_by=event.by, **_picked(event, _EVENT))
        if event.job_info is not None:
            self._job(event.job_info)
        ends_ok_sheet = (event.kind, event.action) == ("ok_sheet", "cleared")
        if (event.ok_sheet or ends_ok_sheet) and event.run is not None:
            self._announce(event.run, event.time, "ok_sheet", event.instrument, event.ok_sheet)
        if event.alarm is not None:
            # The retained state may have overtaken this event, and stood in for it.
            self._database.execute(
                "DELETE FROM alarms WHERE action = 'found' AND active = ? AND id = ("
                "SELECT id FROM alarms WHERE press = ? AND alarm = ? AND time >= ? "
                "ORDER BY time, id LIMIT 1)",
                (int(event.alarm.active), self._press, event.alarm.id, to_text(event.time)),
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
        row = self._insert("alarms", **occasion, **renamed, **_picked(alarm, _ALARM))
        if alarm.fault is not None:
            self._database.insert_all("faults", [(row, alarm.fault, alarm.other_ink)])

    def _run(self, run: str, job: str, started: datetime) -> None:
        self._database.execute(
            "INSERT INTO runs (press, run, job, started) VALUES (?, ?, ?, ?) "
            "ON CONFLICT (press, run) DO UPDATE SET started = excluded.started "
            "WHERE excluded.started < runs.started",
            (self._press, run, job, to_text(started)),
        )

    def _job(self, job: JobInfo) -> None:
        self._run(job.run, job.name, job.started)
        values = job.time, job.aims, job.inks, job.ok_sheet, self._press, job.run, job.time
        latest = self._database.execute(
            "UPDATE runs SET described = ?, aims = ?, inks = ?, ok_sheet = ? "
            "WHERE press = ? AND run = ? AND coalesce(described, '') <= ?",
            [_stored(value) for value in values],
        )
        if latest.rowcount:
            self._database.execute(
                "INSERT INTO customers VALUES (?, ?, ?) "
                "ON CONFLICT (press, run) DO UPDATE SET customer = excluded.customer",
                (self._press, job.run, job.customer),
            )
        aims = [(aim.ink, aim.metric, aim.tone, aim.aim, aim.limit) for aim in job.tone_aims]
        self._keep_changes("job_aims", {"run": job.run}, job.time, aims)
        self._announce(job.run, job.time, "job", None, job.tone_aims)

    def _announce(
        self, run: str, time: datetime, basis: str, instrument: str | None, aims: object
    ) -> None:
        since = to_text(time)
        (earlier,) = self._database.execute(
            "SELECT count(*) FROM announced_aims "
            "WHERE press = ? AND run = ? AND basis = 'job' AND since <= ?",
            (self._press, run, since),
        ).fetchone()
        row = self._press, run, since, basis, instrument, _json(aims)
        self._database.insert_all("announced_aims", [row])
        # A job's first aims also hold for the bars before them.
        reopen_from(self._database, self._press, run, since if earlier or basis != "job" else "")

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
        if self._keep_changes("zone_aims", _picked(ink, "job instrument ink"), ink.time, aims):
            query = "SELECT run FROM runs WHERE press = ? AND job = ?"
            for (run,) in self._database.execute(query, (self._press, ink.job)).fetchall():
                reopen_from(self._database, self._press, run, to_text(ink.time))

    def _instrument(self, found: Instrument) -> None:
        calibrated = _stored(found.calibration.time)
        identity = found.driver, found.model, found.serial, found.firmware, calibrated
        self._keep_changes("instruments", {"instrument": found.id}, found.time, [identity])

    def _keep_changes(
        self, table: str, owner: Mapping[str, str], time: datetime, rows: list[Row]
    ) -> bool:
        """Store rows, and return True, only if they differ from their owner's at that time."""
        key = {"press": self._press, **owner}
        values = key | {"since": to_text(time)}
        where = " AND ".join(f"{column} = :{column}" for column in key)
        held = self._database.execute(
            f"SELECT * FROM {table} WHERE {where} AND since = "
            f"(SELECT max(since) FROM {table} WHERE {where} AND since <= :since)",
            values,
        )
        if {row[len(values) :] for row in held} == set(rows):
            return False
        self._database.execute(f"DELETE FROM {table} WHERE {where} AND since = :since", values)
        self._database.insert_all(table, [(*values.values(), *row) for row in dict.fromkeys(rows)])
        return True

    def _insert(self, table: str, **columns: object) -> int:
        stored = {name: _stored(value) for name, value in columns.items()}
        return self._database.insert(table, {"press": self._press} | stored)


def _label(patch: Patch) -> Row:
    reasons = _json(patch.null_reasons) if patch.null_reasons else None
    return patch.name, patch.kind, patch.ink, patch.tone, patch.zone, reasons


def _all_figures(patch: Patch) -> Row:
    errors = _NO_MODEL_ERRORS if patch.delta_e is None else _model_errors(patch.delta_e)
    return (*_figures(patch), *(patch.lab or _NO_LAB), *errors)


def _picked(message: Message, fields: str) -> dict[str, Any]:
    return {field: getattr(message, field) for field in fields.split()}


def _stored(value: object) -> object:
    if isinstance(value, datetime):
        return to_text(value)
    if isinstance(value, bool):
        return int(value)
    return _json(value) if isinstance(value, list | tuple) else value


def _json(value: object) -> str:
    return msgspec.json.encode(value).decode()
