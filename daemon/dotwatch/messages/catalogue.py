"""Every topic, with the type of its payload and whether the broker retains it."""

from dataclasses import dataclass
from functools import cached_property

from msgspec import Struct

from dotwatch.messages import topics
from dotwatch.messages.alarm import Alarm
from dotwatch.messages.bar import Bar
from dotwatch.messages.commands import COMMANDS, Reply
from dotwatch.messages.event import Event
from dotwatch.messages.health import Instrument, Status
from dotwatch.messages.ink import Ink
from dotwatch.messages.job import JobInfo, Summary
from dotwatch.messages.library import EarlierJobs, Library
from dotwatch.messages.link import LinkInfo, Tickets
from dotwatch.messages.ramp import Ramp


@dataclass(frozen=True)
class Topic:
    pattern: str
    """Below a press's root. A level in angle brackets stands for any name."""
    payload: type[Struct]
    retained: bool

    @cached_property
    def filter(self) -> str:
        """The pattern as a subscription."""
        return "/".join("+" if level[0] == "<" else level for level in self.pattern.split("/"))

    @property
    def name(self) -> str:
        """The fixed levels, such as `bar` or `command-ack`, which name the payload's schema."""
        return "-".join(level for level in self.filter.split("/") if level != "+")

    def matches(self, topic: str) -> bool:
        wanted, levels = self.filter.split("/"), topic.split("/")
        return len(wanted) == len(levels) and all(
            level and want in ("+", level) for want, level in zip(wanted, levels, strict=True)
        )


TOPICS = (
    Topic(topics.STATUS, Status, retained=True),
    Topic("instrument/<id>", Instrument, retained=True),
    Topic(topics.JOB, JobInfo, retained=True),
    Topic(topics.LIBRARY, Library, retained=True),
    Topic(topics.EARLIER_JOBS, EarlierJobs, retained=True),
    Topic(topics.LINK, LinkInfo, retained=True),
    Topic(topics.TICKETS, Tickets, retained=True),
    Topic("bar/<id>", Bar, retained=False),
    Topic("ink/<id>/<ink>", Ink, retained=True),
    Topic("ramp/<id>/<ink>", Ramp, retained=True),
    Topic("alarm/<id>/<ink>/<cause>", Alarm, retained=True),
    Topic("alarm/<id>/<cause>", Alarm, retained=True),
    Topic(topics.EVENT, Event, retained=False),
    Topic(topics.SUMMARY, Summary, retained=False),
    *(Topic(topics.command(name), payload, retained=False) for name, payload in COMMANDS.items()),
    Topic("reply/<name>", Reply, retained=False),
)


def find_topic(topic: str) -> Topic | None:
    """Look up a topic below a press's root, such as `bar/top`. None if it is not one of ours."""
    return next((known for known in TOPICS if known.matches(topic)), None)
