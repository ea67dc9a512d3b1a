"""What the logger and the reports ask of a database. Their SQL suits SQLite and PostgreSQL."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from datetime import UTC, datetime
from typing import Any, Protocol

Row = tuple[Any, ...]
Values = Sequence[object] | Mapping[str, object]

END_OF_TIME = "9999-12-31 23:59:59.999999"


class Unusable(Exception):
    """The database failed, perhaps only for now. The open transaction is lost."""


class Rows(Protocol):
    @property
    def rowcount(self) -> int: ...
    def fetchone(self) -> Any: ...
    def fetchall(self) -> list[Any]: ...
    def __iter__(self) -> Iterator[Any]: ...


class Database(ABC):
    """Values that it will not take raise `ValueError`, and any other failure `Unusable`."""

    name: str
    """For messages. It holds no password."""
    identity: str
    """Names the log, and is the same for all of its loggers."""
    holds_every_share: bool
    """Whether the loggers of a group all write here."""

    @abstractmethod
    def execute(self, sql: str, values: Values = ()) -> Rows:
        """Run one statement, with `?` or `:name` for its values."""

    @abstractmethod
    def execute_many(self, sql: str, rows: Sequence[Sequence[object]]) -> None: ...

    @abstractmethod
    def insert(self, table: str, columns: Mapping[str, object]) -> int:
        """Add a row to a table that has an `id`, and return that."""

    @abstractmethod
    def insert_all(self, table: str, rows: Sequence[Sequence[object]]) -> None:
        """Add whole rows. NaN is stored as NULL."""

    @abstractmethod
    def transaction(self, press: str | None = None) -> AbstractContextManager[None]:
        """Commit all or nothing. No other logger writes about this press meanwhile."""

    @abstractmethod
    def session(self, filters: list[str]) -> tuple[str, list[str]]:
        """Return this logger's MQTT client id, and its earlier filters that are not wanted now."""

    @abstractmethod
    def recover(self) -> None:
        """Do what may help after `Unusable`. This never fails."""

    @abstractmethod
    def check_room(self) -> None:
        """Raise `Unusable` if more messages would leave no room to delete old ones."""

    @abstractmethod
    def tend(self) -> None:
        """Do this kind of database's own upkeep, every few seconds."""

    @abstractmethod
    def migrate(self) -> Iterator[None]:
        """Carry on any migration, with a pause after each short step."""


def to_text(time: datetime) -> str:
    """Write a time so that it sorts as text, and compares with `datetime('now')`."""
    if time.tzinfo is None:
        raise ValueError("a time has no time zone")
    return time.astimezone(UTC).replace(tzinfo=None).isoformat(" ", "microseconds")


def from_text(text: str) -> datetime:
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def id_list(ids: Sequence[int]) -> str:
    """What follows `IN`."""
    return f"({', '.join(f'{each:d}' for each in ids) or 'NULL'})"


def placeholders(count: int) -> str:
    return f"({', '.join('?' * count)})"
