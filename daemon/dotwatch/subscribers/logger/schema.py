"""The one definition of the log's tables. It is in SQLite's words, which PostgreSQL's adapts."""

import re
import uuid
from importlib.resources import files

from dotwatch.errors import InputError

FORMAT = 2

_FILES = ("tables.sql", "summaries.sql", "sequence.sql")


def statements(kind: str = "") -> list[str]:
    """Return those that create a TABLE, an INDEX or a VIEW, or else all."""
    text = "".join(files(__package__).joinpath(name).read_text("utf-8") for name in _FILES)
    found = (each.strip() for each in re.sub(r"--.*", "", text).split(";"))
    return [each for each in found if each.startswith(f"CREATE {kind}")]


def name_of(statement: str) -> str:
    return statement.replace(" IF NOT EXISTS", "").split()[2]


def new_client_id() -> str:
    # MQTT promises no more than 23 characters for a client id.
    return f"dotwatch-log-{uuid.uuid4().hex[:10]}"


def check_format(name: str, version: int) -> None:
    if version > FORMAT:
        raise InputError(
            f"{name} has log format {version}, and this release knows only up to {FORMAT}; "
            "upgrade dotwatch"
        )
