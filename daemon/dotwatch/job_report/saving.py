"""Write a report's files so that a failure leaves what was there before."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from dotwatch.errors import InputError


def check_distinct(database: Path, outputs: Iterable[Path]) -> None:
    taken = {Path(f"{database.resolve()}{side}") for side in ("", "-wal", "-shm", "-lock")}
    for path in outputs:
        if path.resolve() in taken:
            raise InputError(f"{path} is the log or another output; give each file its own name")
        taken.add(path.resolve())


@contextmanager
def saving(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    """What is not a plain file, such as /dev/stdout, is written directly."""
    direct = path.is_symlink() or (path.exists() and not path.is_file())
    draft = path if direct else path.with_name(f".{path.name}.{os.getpid()}")
    try:
        try:
            with draft.open("w", encoding=encoding, errors="replace", newline="") as stream:
                yield stream
            if not direct:
                draft.replace(path)
        finally:
            if not direct:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; name another place") from error
