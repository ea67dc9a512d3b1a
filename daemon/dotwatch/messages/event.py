"""The payload of `event`."""

from typing import Literal

from dotwatch.messages.alarm import Alarm
from dotwatch.messages.envelope import Message


class Event(Message, frozen=True, kw_only=True):
    """Something that happened once."""

    kind: Literal["alarm", "command", "job", "ok_sheet", "advice", "instrument", "daemon"]
    """What it concerns."""
    action: str
    """What happened. For a command, its name."""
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
