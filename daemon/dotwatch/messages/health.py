"""The payloads of `status` and `instrument/<id>`."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from dotwatch.messages.envelope import Message

PressState = Literal["running", "makeready", "stopped"]


class Latency(Struct, frozen=True):
    """From a scan's last byte until its result is handed over for delivery, over recent scans."""

    p50_ms: float
    """The median."""
    p99_ms: float
    """The 99th percentile."""
    max_ms: float
    """The longest."""


class Health(Struct, frozen=True, kw_only=True):
    """The daemon's counters. Totals run from its start."""

    uptime_s: float
    """Time since the start."""
    bars: int
    """Bars measured."""
    patches: int
    """Patches measured."""
    bars_per_s: float
    """The rate since the last status."""
    patches_per_s: float
    """The rate since the last status."""
    latency: Latency | None
    """Null until a bar has been measured."""
    queue_depth: int
    """Scans and commands that wait for the pipeline."""
    scans_shed: int
    """Scans discarded whole because input outran the daemon."""
    outbox_messages: int
    """Messages that the broker has not acknowledged."""
    outbox_bytes: int
    """Their size."""
    outbox_dropped: int
    """Messages that the broker never got: the outbox was full or damaged, or it refused them."""
    durable: bool
    """False while the disk is full or read-only, and messages are held in memory only."""
    active_alarms: int
    """Alarms that are active and annunciated."""
    logs: int = 0
    """Logs for which messages are kept until their logger confirms them."""
    absent_logs: int = 0
    """Those of them that have confirmed nothing for a minute."""
    kept_bytes: int = 0
    """The size of what the broker has, and a log has not confirmed."""


class Status(Message, frozen=True, kw_only=True):
    """Whether the daemon runs, and how well. Also its will, which has `seq` 0."""

    state: Literal["online", "offline"]
    """Offline after a clean stop, and when the broker loses the daemon."""
    press: str
    """The press's name, whole."""
    version: str
    """The release of dotwatch."""
    job: str | None = None
    """The job's name."""
    run: str | None = None
    """Names this run of the job."""
    press_state: PressState | None = None
    """Colour alarms are suppressed unless the press is running."""
    commands: bool = False
    """Whether the daemon accepts commands."""
    interval_s: float | None = None
    """How often status is published. Several intervals of silence mean trouble."""
    health: Health | None = None
    """Null when offline."""


class Calibration(Struct, frozen=True, kw_only=True):
    """An instrument's calibration, as far as dotwatch knows it."""

    state: Literal["unknown", "ok", "overdue", "failed"]
    """Unknown until dotwatch has calibrated the instrument, or been told that it needs it."""
    time: datetime | None = None
    """When it was last calibrated through dotwatch."""
    steps: dict[str, str] = {}
    """The steps of a calibration in order, each with what the operator must do first."""
    reason: str | None = None
    """Why it is overdue or has failed, in the instrument's own words if it has any."""


class NextPatch(Struct, frozen=True, kw_only=True):
    """Where a person who reads the bar patch by patch has got to."""

    number: int
    """The patch to read next, from 1."""
    count: int
    """How many the bar has."""
    name: str
    """Its name, or `skip` for one that is read and not judged."""
    zone: int | None
    """Null for a skipped patch."""
    last: str | None
    """What the last reading was taken for, while the command `retake` can take it back."""


class Instrument(Message, frozen=True, kw_only=True):
    """An instrument's connection, identity, calibration and error counts."""

    id: str
    """The instrument's id, whole."""
    driver: str
    """The driver's name."""
    port: str
    """The port, as in the settings."""
    connected: bool
    """Whether the instrument answers."""
    error: str | None
    """What is wrong now."""
    model: str | None
    """As the instrument reports it."""
    serial: str | None
    """As the instrument reports it."""
    firmware: str | None
    """As the instrument reports it."""
    baud: int | None
    """The line's rate."""
    calibration: Calibration
    """The state of its calibration."""
    scans: int
    """Scans, or a spot instrument's readings, since the daemon started."""
    missed: int
    """Scans that the instrument's own counter shows to be lost."""
    errors: int
    """Failed connections and readings."""
    reconnects: int
    """Times that it came back."""
    pace: str = "inline"
    """`inline` where scans come all the time, `pulled` where a person measures each sheet."""
    notice: str | None = None
    """What the operator should know of it now, short of a fault."""
    next_patch: NextPatch | None = None
    """Only for a spot instrument whose pace is `pulled`."""
