"""The payloads of `link` and `tickets`: what `dotwatch link` has told the daemon."""

from datetime import datetime
from typing import Any

from msgspec import Struct

from dotwatch.messages.envelope import Message
from dotwatch.messages.health import PressState

REPORT_INTERVAL_S = 5.0


class SignalFeed(Struct, frozen=True, kw_only=True):
    """The press's own status signals."""

    state: str
    """`waiting` for the first, `live`, `silent`, or `unknown` while the link is not online."""
    press_state: PressState | None = None
    """What they say, while they are live."""
    words: str | None = None
    """The same, as the press puts it."""
    overruled: bool = False
    """Someone has set another state, which holds until the press reports a change."""
    silent_since: datetime | None = None
    """When the last one came, or the link started, while they are silent."""
    notes: tuple[str, ...] = ()
    """What else is wrong, for a person."""


class LinkInfo(Message, frozen=True, kw_only=True):
    """The link to the plant's systems. There is none until one has reported."""

    state: str
    """`online`, `lost`, or `waiting` just after the daemon's start."""
    feed: SignalFeed | None
    """Null if the link takes no signals."""


class Offer(Struct, frozen=True, kw_only=True):
    """One pass through the press, from a ticket."""

    name: str
    """The job's name, which the command `job` takes as `ticket`."""
    title: str | None = None
    """The ticket's description of the job."""
    customer: str | None = None
    """Whom it is for."""
    inks: tuple[str, ...] = ()
    """Its inks, if the ticket says."""
    job: dict[str, Any] | None = None
    """The whole job, or null if it cannot be started."""
    notes: tuple[str, ...] = ()
    """Why it cannot, or what will not be watched."""


class Tickets(Message, frozen=True, kw_only=True):
    """What lies in the link's hot folder."""

    offers: tuple[Offer, ...]
    """The newest first."""
    problems: tuple[str, ...]
    """Why the folder, or a file in it, could not be read."""
