"""Which job is on the press: the one in the settings, or one that a command put there."""

import logging
import secrets
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

import msgspec

from dotwatch.errors import InputError, NotReady
from dotwatch.job.folder import job_files, load_named_job, seems_unmounted
from dotwatch.job.inline import load_inline_job
from dotwatch.job.job import Job
from dotwatch.job.sources import JobFiles
from dotwatch.live.state.records import load_record, save_record
from dotwatch.live.state.store import StateStore
from dotwatch.messages.job import ToneAim
from dotwatch.process.clock import Instant
from dotwatch.settings.model import Settings

log = logging.getLogger(__name__)

_KEY = "run"


class Source(NamedTuple):
    """Where a commanded job is to be found: under a name, or in this JSON."""

    name: str | None
    inline: str | None


class RunRecord(msgspec.Struct, frozen=True, kw_only=True):
    """What the state directory keeps of a run."""

    version: Literal[1] = 1
    id: str
    started: datetime
    configured: str
    """The name of the job in the settings. When that changes, the settings' job takes over."""
    file: str | None = None
    """The job's name in the jobs folder, if it came from there."""
    inline: str | None = None
    """The job as JSON, if a command held it."""


@dataclass(frozen=True, eq=False)
class Run:
    """A job from its start to the next job change, across restarts and reloads."""

    record: RunRecord
    job: Job
    tone_aims: tuple[ToneAim, ...] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "tone_aims", tuple(self.job.tone_aims()))

    @property
    def id(self) -> str:
        return self.record.id

    def save(self, store: StateStore) -> None:
        save_record(store, _KEY, self.record)


def first_run(settings: Settings, store: StateStore, now: Instant) -> tuple[Run, str | None]:
    """Take up the stored run if it can be. Also return why not, if that needs saying."""
    record, folder = load_record(store, _KEY, RunRecord), settings.jobs_dir
    try:
        return continued(record, settings, now), None
    except InputError as error:
        needs_folder = record is not None and (record.file or f"{folder}/" in str(error))
        if needs_folder and seems_unmounted(folder):
            raise NotReady(
                f"the job that was running needs {folder}, which is missing or empty; mount it. "
                f'To run "{settings.job.name}" instead, put any file in that folder'
            ) from error
        why = f'the job that was running cannot be read, so "{settings.job.name}" runs: {error}'
        log.error("%s", why)
        return continued(None, settings, now), why


def continued(record: RunRecord | None, settings: Settings, now: Instant) -> Run:
    """Return the run under new settings: the same one, unless they name another job."""
    if record is None or record.configured != settings.job.name:
        record = _new_record(settings, now)
    return Run(record, _job(record, settings))


def commanded(source: Source, present: Run, settings: Settings, now: Instant) -> Run:
    """Asking again for the job that is running keeps its run, and so its OK sheet and alarms."""
    file, inline = source
    # The settings' own job goes by its name too, so that there is a way back to it.
    if file == settings.job.name and file not in job_files(settings.jobs_dir):
        file = None
    record = _new_record(settings, now, file, inline)
    job = _job(record, settings)
    same = record.file == present.record.file and job.settings == present.job.settings
    return Run(present.record if same else record, job)


def _new_record(
    settings: Settings, now: Instant, file: str | None = None, inline: str | None = None
) -> RunRecord:
    run_id = f"{now.utc:%Y%m%dT%H%M%S}-{secrets.token_hex(2)}"
    return RunRecord(
        id=run_id, started=now.utc, configured=settings.job.name, file=file, inline=inline
    )


def _job(record: RunRecord, settings: Settings) -> Job:
    instruments = [instrument.id for instrument in settings.instruments]
    if record.inline is not None:
        files = JobFiles(settings.jobs_dir, confined=True)
        return load_inline_job(record.inline, files, instruments, settings.library)
    if record.file is None:
        return settings.job
    return load_named_job(settings.jobs_dir, record.file, instruments, settings.library)
