"""What the alarms have to say, gathered until the pipeline takes it."""

from dataclasses import dataclass, field
from typing import Literal

from dotwatch.messages import topics
from dotwatch.messages.alarm import Alarm
from dotwatch.messages.envelope import Message
from dotwatch.messages.event import Event, OkFigure
from dotwatch.process.clock import Instant

REFRESH_S = 0.9
"""The least time between refreshes of a topic: under a second, so a bar a second all show."""


@dataclass(frozen=True)
class Output:
    retained: dict[str, Message | None] = field(default_factory=dict)
    """The topics that changed. None clears one."""
    sent: list[tuple[str, Message]] = field(default_factory=list)
    """Events and summaries, in order."""


class OutTray:
    def __init__(self, job: str, run: str) -> None:
        self.job, self.run = job, run
        self.unsaved = False
        """Whether something has happened that a restart must not forget."""
        self._output = Output()

    def retain(self, topic: str, message: Message | None) -> None:
        self._output.retained[topic] = message

    def send(self, topic: str, message: Message) -> None:
        self._output.sent.append((topic, message))
        self.unsaved = True

    def event(
        self,
        now: Instant,
        kind: Literal["alarm", "ok_sheet", "advice"],
        action: str,
        message: str,
        instrument: str,
        alarm: Alarm | None = None,
        ok_sheet: tuple[OkFigure, ...] = (),
    ) -> None:
        event = Event(
            time=now.utc,
            kind=kind,
            action=action,
            message=message,
            job=self.job,
            run=self.run,
            instrument=instrument,
            alarm=alarm,
            ok_sheet=ok_sheet,
        )
        self.send(topics.EVENT, event)

    def take(self) -> Output:
        output, self._output = self._output, Output()
        return output
