"""Open the log that `--database` names, for a logger or for a reader."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib.util import find_spec
from pathlib import Path

from dotwatch.errors import InputError
from dotwatch.subscribers.logger import sqlite
from dotwatch.subscribers.logger.database import Database, Unusable


def writing(
    target: str | Path, password_file: Path | None = None
) -> AbstractContextManager[Database]:
    """Create or migrate the log if need be. What is not a log of ours is left untouched."""
    return _opened(str(target), password_file, write=True)


def reading(
    target: str | Path, password_file: Path | None = None
) -> AbstractContextManager[Database]:
    """See the log as it is now, however long the reading takes and whatever is written."""
    return _opened(str(target), password_file, write=False)


def own_files(target: str) -> list[str]:
    """The files that no output may replace."""
    sides = ("", "-wal", "-shm", "-lock", "-reserve")
    return [] if "://" in target else [f"{Path(target).resolve()}{side}" for side in sides]


@contextmanager
def _opened(target: str, password_file: Path | None, write: bool) -> Iterator[Database]:
    opening: AbstractContextManager[Database]
    if target.startswith(("postgresql://", "postgres://")):
        if find_spec("psycopg") is None:
            raise InputError("PostgreSQL needs psycopg; install dotwatch with the extra [postgres]")
        from dotwatch.subscribers.logger import postgres

        opening = postgres.opened(target, password_file, write)
    elif "://" in target:
        raise InputError("--database takes a file, or a URL that starts with postgresql://")
    elif password_file is not None:
        raise InputError("an SQLite file has no password; leave out --database-password-file")
    else:
        opening = (sqlite.writing if write else sqlite.reading)(Path(target))
    try:
        with opening as database:
            yield database
    except Unusable as error:
        raise InputError(str(error)) from error
