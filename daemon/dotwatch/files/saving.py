"""Write a command's files so that a failure leaves what was there before."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from dotwatch.errors import InputError


def check_distinct(outputs: Iterable[Path], inputs: Iterable[Path | str | None]) -> None:
    taken = {os.path.realpath(name) for name in inputs if name}
    for path in outputs:
        if os.path.realpath(path) in taken:
            raise InputError(f"{path} is named twice, and would be overwritten; choose a new name")
        taken.add(os.path.realpath(path))


@contextmanager
def saving(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    """What is not a plain file, such as /dev/stdout, is written directly."""
    try:
        direct = path.is_symlink() or (path.exists() and not path.is_file())
        draft = path if direct else path.with_name(f".dotwatch-{os.getpid()}.tmp")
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
