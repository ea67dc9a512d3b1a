"""What every published message has in common.

A string that follows a field is its description in the reference page and the JSON Schemas.
"""

from datetime import datetime

from msgspec import Struct


class Message(Struct, frozen=True, kw_only=True):
    time: datetime
    """When the thing that is reported happened, in UTC."""
    boot: str = ""
    """Names one run of the daemon."""
    seq: int = 0
    """Counts that run's messages over all topics, from 1. With `boot` it identifies a message."""
