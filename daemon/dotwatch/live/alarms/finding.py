"""What an alarm says, apart from where it stands in its life cycle."""

from dataclasses import dataclass
from typing import NamedTuple

from msgspec import Struct

from dotwatch.job.tolerances import Basis
from dotwatch.messages.alarm import Diagnosis, Evidence, KeyMove, Severity


class Subject(NamedTuple):
    """What one of an instrument's alarms is about."""

    ink: str | None
    cause: str


@dataclass(frozen=True)
class Problem:
    """A condition that needs no colour to describe it."""

    message: str
    advice: str | None = None
    severity: Severity = "alarm"


class Finding(Struct, frozen=True, kw_only=True):
    """The fields of the same names in `Alarm`."""

    message: str
    advice: str | None = None
    metrics: tuple[str, ...] = ()
    zones: tuple[int, ...] = ()
    tone: float | None = None
    value: float | None = None
    aim: float | None = None
    limit: float | None = None
    basis: Basis | None = None
    diagnosis: Diagnosis | None = None
    evidence: Evidence | None = None
    key_moves: tuple[KeyMove, ...] = ()
    fault: str | None = None
    other_ink: str | None = None
    candidates: tuple[str, ...] = ()
