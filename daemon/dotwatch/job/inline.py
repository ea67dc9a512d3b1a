"""A job that came as JSON in a command, where an error should name a key and not a line."""

import re
from collections.abc import Sequence
from typing import Any

import msgspec

from dotwatch.errors import InputError
from dotwatch.job.job import Job
from dotwatch.job.library import Library
from dotwatch.job.load import load_job
from dotwatch.job.sources import JobFiles
from dotwatch_input.strict_yaml import PlacedError, parse_yaml

_SOURCE = "job"
_PLACED = re.compile(rf"{_SOURCE}:(\d+): (.*)", re.DOTALL)
# JSON leaves these as they are, but to YAML they end a line.
_BREAKS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


class FieldError(InputError):
    """A fault in one key of a command or its job."""

    def __init__(self, field: str | None, message: str) -> None:
        super().__init__(message)
        self.field = field


def load_inline_job(
    text: str, files: JobFiles, instrument_ids: Sequence[str], library: Library
) -> Job:
    keys = msgspec.json.decode(text, type=dict[str, Any])
    # With each key on a line of its own, an error's line tells its key.
    lines = (f"{_json(key)}: {_json(value)}" for key, value in keys.items())
    try:
        place = parse_yaml("{\n" + ",\n".join(lines) + "}", _SOURCE)
        return load_job(place, files, instrument_ids, library)
    except PlacedError as error:
        if (match := _PLACED.fullmatch(str(error))) is None:
            raise
        raise FieldError(dict(enumerate(keys, 2)).get(int(match[1])), match[2]) from error


def _json(value: object) -> str:
    return msgspec.json.encode(value).decode().translate(_BREAKS)
