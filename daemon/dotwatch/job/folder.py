"""The jobs folder, which holds a file for each job that a command can ask for by name."""

import logging
from collections.abc import Sequence
from pathlib import Path

from dotwatch.errors import InputError
from dotwatch.job.job import Job
from dotwatch.job.library import Library
from dotwatch.job.load import load_job
from dotwatch.job.sources import YAML_SUFFIXES, JobFiles, lies_in
from dotwatch_input.strict_yaml import read_yaml, unknown

log = logging.getLogger(__name__)


def job_files(folder: Path | None) -> dict[str, Path]:
    """The jobs in the jobs folder, by name. Links that lead out of it do not count."""
    if folder is None:
        return {}
    try:
        return {
            path.stem: path
            for path in folder.iterdir()
            if path.suffix.lower() in YAML_SUFFIXES
            and path.stem.isprintable()
            and not path.stem.startswith(".")
            and path.is_file()
            and (not path.is_symlink() or lies_in(folder, path))
        }
    except OSError as error:
        log.warning("cannot list the jobs in %s: %s", folder, error.strerror)
        return {}


def seems_unmounted(folder: Path | None) -> bool:
    """A share that is not mounted yet is missing, or is an empty folder."""
    try:
        return folder is not None and not any(folder.iterdir())
    except OSError:
        return True


def load_named_job(
    folder: Path | None, name: str, instrument_ids: Sequence[str], library: Library
) -> Job:
    """A name is looked up, never joined to a path, so it cannot reach outside the folder."""
    if folder is None:
        raise InputError(f'there is no job "{name}", as the settings name no jobs_dir')
    known = job_files(folder)
    if name not in known:
        raise InputError(unknown("job", name, sorted(known)))
    return load_job(read_yaml(known[name]), JobFiles(folder), instrument_ids, library)
