"""Where the compiled kernel and the colour weights are kept between starts."""

import hashlib
import os
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path


@cache
def cache_folder() -> Path | None:
    """A writable folder for this very build of the core, or None to do without.

    numba notices a change only in the file of the function that it caches, so the folder is
    named after every source file and library that the result depends on.
    """
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    digest.update(f"{version('numba')} {version('colour-science')}".encode())
    try:
        folder = _cache_root() / f"core-{digest.hexdigest()[:16]}"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # RuntimeError: the user has no home
        return None
    return folder


def _cache_root() -> Path:
    for variable in ("DOTWATCH_CACHE_DIR", "CACHE_DIRECTORY", "NUMBA_CACHE_DIR"):
        if named := os.environ.get(variable):
            return Path(named)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dotwatch"


def discard_cache() -> None:
    """Empty the folder, so that its contents are made anew."""
    if folder := cache_folder():
        shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            folder.mkdir()
