"""The payload of `event`."""

from typing import Literal

from msgspec import Struct

from dotwatch.messages.alarm import Alarm
from dotwatch.messages.envelope import Message
from dotwatch.messages.job import JobInfo


class OkFigure(Struct, frozen=True, kw_only=True):
    """One figure of one type of patch, as the OK sheet has it. The lists run in step."""

    ink: str | None
    """The ink's name, or null for the paper."""
    metric: str
    """`density`, `delta_e`, `delta_e_2000`, `tvi`, `sctv`, `hardness`, `inverse_n` or `paper`."""
    tone: float | None
    """The nominal tone."""
    limit: float
    """How far from the OK sheet a value may lie."""
    indexes: list[int]
    """The patches, by their `index` in a `bar` message."""
    values: list[list[float]]
    """For each patch its one value, or for a colour difference its L*, a* and b*."""


SCAN_REFUSED = "scan_refused"
"""The action of an `instrument` event for a whole scan that was not judged."""


class Event(Message, frozen=True, kw_only=True):
    """Something that happened once."""

    kind: Literal["alarm", "command", "job", "ok_sheet", "advice", "instrument", "daemon"]
    """What it concerns."""
    action: str
    """What happened. For a command, its name. For advice, `drift` or `wash`."""
    message: str
    """The same, for a person."""
    job: str | None = None
    """The job at the time."""
    run: str | None = None
    """The run of the job."""
    instrument: str | None = None
    """The instrument that it concerns."""
    ok: bool | None = None
    """For a command, whether it was carried out."""
    by: str | None = None
    """For a command, who gave it."""
    alarm: Alarm | None = None
    """For an alarm's transition, the alarm afterwards. Its own `boot` and `seq` are empty."""
    ok_sheet: tuple[OkFigure, ...] = ()
    """For an OK sheet that is `captured` or `adopted`, what the instrument's bars are held to."""
    job_info: JobInfo | None = None
    """When the daemon has `started`, or a job is `changed` or its aims `revised`, the job with its
    aims. Its `available` is empty, as are its own `boot` and `seq`."""
