"""A moment in time, for code that reads no clock of its own."""

import time
from dataclasses import dataclass
from datetime import UTC, datetime


@dataclass(frozen=True, slots=True)
class Instant:
    monotonic_s: float
    """For every delay and age, so that a step of the wall clock changes none of them."""
    utc: datetime
    """For time stamps only."""


def now() -> Instant:
    return Instant(time.monotonic(), datetime.now(UTC))
