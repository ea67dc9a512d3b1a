"""The payloads of `command/<name>` and `reply/<name>`."""

from typing import Annotated, Any

from msgspec import Meta, Struct

from dotwatch.messages.envelope import Message
from dotwatch.messages.health import PressState
from dotwatch.messages.link import Offer, SignalFeed

MOST_COMMAND_BYTES = 256 * 1024
REPLY_TIMEOUT_S = 25.0
"""Longer than the daemon takes to give up reading a job, so that a sender hears why."""

_Text = Annotated[str, Meta(min_length=1, max_length=200)]


class Command(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    id: _Text | int | None = None
    """Echoed in the reply. A request that repeats an id is answered again, but acts only once."""
    by: _Text | None = None
    """Who gave the command, for the event."""


class Acknowledge(Command, frozen=True, kw_only=True):
    """Acknowledge one alarm, or all."""

    alarm: _Text
    """The alarm's `id`, such as `top/C/tone`, or `all`."""


class Shelve(Command, frozen=True, kw_only=True):
    """Silence an alarm for a time."""

    alarm: _Text
    """The alarm's `id`."""
    duration_s: Annotated[float, Meta(gt=0)] = 1800.0
    """How long, up to the setting `alarms.longest_shelve_s`."""


class Unshelve(Command, frozen=True, kw_only=True):
    """End a shelving early."""

    alarm: _Text
    """The alarm's `id`."""


class SetPressState(Command, frozen=True, kw_only=True):
    """Say what the press is doing."""

    state: PressState
    """Colour alarms are suppressed unless it is running."""


class ChangeJob(Command, frozen=True, kw_only=True):
    """End the job and start another. Give one of `name`, `job`, `repeat` and `ticket`."""

    name: _Text | None = None
    """A file in the jobs folder, without its `.yaml`."""
    job: dict[str, Any] | None = None
    """A whole job, as in the settings. Files that it names must lie in the jobs folder."""
    repeat: _Text | None = None
    """The name of one of the `earlier-jobs`, to start as it was."""
    ticket: _Text | None = None
    """The name of one of the `tickets` on offer."""
    ok_sheet_of: _Text | None = None
    """The name of an earlier job whose OK sheet this run is held to."""
    makeready: bool = False
    """Start in makeready. Otherwise the state of the press stays as it is."""


class CaptureOkSheet(Command, frozen=True, kw_only=True):
    """Take the last pulled sheet, or the next bars, as the OK sheet. An event tells when."""

    bars: Annotated[int, Meta(ge=1, le=1000)] | None = None
    """How many bars to average. By default, the setting `alarms.ok_sheet_bars`."""
    clear: bool = False
    """Discard the OK sheet instead."""


class Calibrate(Command, frozen=True, kw_only=True):
    """Carry out one step of an instrument's calibration. The reply comes when it is done."""

    instrument: _Text
    """The instrument's id."""
    step: _Text | None = None
    """One of the `steps` in its `calibration`. May be left out if there is only one."""


class Retake(Command, frozen=True, kw_only=True):
    """Take back the last patch that a person read, so that it can be read again."""

    instrument: _Text
    """The instrument's id."""
    whole_bar: bool = False
    """Start the bar again instead."""


class Reload(Command, frozen=True, kw_only=True):
    """Read the settings file again. If it is faulty, the old settings stay."""


class ReportLink(Command, frozen=True, kw_only=True):
    """From `dotwatch link`, every 5 s: what the daemon publishes on `link`. It has no event."""

    feed: SignalFeed | None = None
    """Null if the link takes no signals."""
    stopping: bool = False
    """This is its last report."""
    forget: bool = False
    """From anyone: the link is gone for good, so clear `link` and `tickets`. This has an event."""


class OfferTickets(Command, frozen=True, kw_only=True):
    """From `dotwatch link`: what the daemon publishes on `tickets`. It has no event."""

    offers: tuple[Offer, ...] = ()
    """The newest first."""
    problems: tuple[str, ...] = ()
    """Why the folder, or a file in it, could not be read."""


COMMANDS: dict[str, type[Command]] = {
    "ack": Acknowledge,
    "shelve": Shelve,
    "unshelve": Unshelve,
    "press-state": SetPressState,
    "job": ChangeJob,
    "ok-sheet": CaptureOkSheet,
    "calibrate": Calibrate,
    "retake": Retake,
    "reload": Reload,
    "link": ReportLink,
    "tickets": OfferTickets,
}


def name_of(command: Command) -> str:
    return next(name for name, kind in COMMANDS.items() if kind is type(command))


class Reply(Message, frozen=True, kw_only=True):
    """The outcome of a command."""

    id: str | int | None
    """The request's `id`."""
    ok: bool
    """Whether the command was carried out."""
    message: str | None = None
    """What was done."""
    error: str | None = None
    """Why it was refused."""
    field: str | None = None
    """For a refused `job`, the key at fault, such as `zones`, where there is just one."""
