"""Topic names. All but `root` and `split` are relative to a press's root."""

import hashlib
import re
from functools import lru_cache

PREFIX = "dotwatch/v1"
STATUS = "status"
EVENT = "event"
SUMMARY = "summary"
JOB = "job"
LIBRARY = "library"
EARLIER_JOBS = "earlier-jobs"
LINK = "link"
TICKETS = "tickets"

_LONGEST_LEVEL = 48


@lru_cache(maxsize=1024)
def safe(name: str) -> str:
    """Turn a name that a user typed into one topic level, which is also a valid SCADA tag.

    A name of letters, digits, `-` and `_` stays as it is. Any other gets a digest, so that two
    names never share a level.
    """
    plain = re.sub(r"[^A-Za-z0-9_-]+", "_", name)
    if plain == name and 0 < len(name) <= _LONGEST_LEVEL:
        return name
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]
    return f"{plain.strip('_')[: _LONGEST_LEVEL - 7]}-{digest}".lstrip("-")


def root(press: str) -> str:
    return f"{PREFIX}/{safe(press)}"


def split(topic: str) -> tuple[str, str] | None:
    """Return a full topic's press level and the rest, or None if it is not ours."""
    press, _, rest = topic.removeprefix(f"{PREFIX}/").partition("/")
    return (press, rest) if topic.startswith(f"{PREFIX}/") and press and rest else None


def instrument(instrument_id: str) -> str:
    return f"instrument/{safe(instrument_id)}"


def bar(instrument_id: str) -> str:
    return f"bar/{safe(instrument_id)}"


def ink(instrument_id: str, ink_name: str) -> str:
    return f"ink/{safe(instrument_id)}/{safe(ink_name)}"


def alarm(alarm_id: str) -> str:
    return f"alarm/{alarm_id}"


def alarm_id(instrument_id: str, ink_name: str | None, cause: str) -> str:
    """`<instrument>/<ink>/<cause>` or `<instrument>/<cause>`."""
    return "/".join(safe(name) for name in (instrument_id, ink_name, cause) if name is not None)


def command(name: str) -> str:
    return f"command/{name}"


def reply(name: str) -> str:
    return f"reply/{safe(name)}"


DAEMON = "daemon"
"""Stands for the instrument in the daemon's own alarms, so no instrument may have this id."""
