"""A description, checked and ready to speak."""

from dataclasses import dataclass

from dotwatch_drivers.ascii.description import Description
from dotwatch_drivers.ascii.envelope import Envelope
from dotwatch_drivers.ascii.patterns import VALUES, Pattern, ValueFormat

STATUS = "status"
PATCHES = "patches"


@dataclass(frozen=True, eq=False)
class Exchange:
    """A step of the dialogue. It lacks a command if it waits, and a reply if it gets none."""

    command: Pattern | None
    reply: Pattern | None
    timeout_s: float | None
    rearm_s: float | None

    @property
    def waits_for_trigger(self) -> bool:
        return self.command is None and self.timeout_s is None

    @property
    def gives_values(self) -> bool:
        return self.reply is not None and VALUES in self.reply.fields


@dataclass(frozen=True, eq=False)
class Dialect:
    description: Description
    requests: Envelope
    replies: Envelope
    values: ValueFormat
    bare_status: Pattern | None
    identify: Exchange | None
    set_up: tuple[Exchange, ...]
    measure: tuple[Exchange, ...]
    calibration: dict[str, tuple[Exchange, ...]]

    @property
    def stream(self) -> Pattern | None:
        """The pattern of its readings, if the instrument sends them with no command at all."""
        if any(exchange.command for exchange in self.measure):
            return None
        return next(exchange.reply for exchange in self.measure if exchange.gives_values)
