"""What is published about jobs: the one on the press, those before it, and the library."""

from datetime import datetime
from functools import partial

from msgspec.structs import replace

from dotwatch.errors import InputError
from dotwatch.job.bars import SLOTS, Patches
from dotwatch.job.folder import job_files
from dotwatch.job.presets import PRESETS
from dotwatch.job.selection import inks_of
from dotwatch.live.alarms.panel import AlarmPanel
from dotwatch.live.pipeline.earlier import JobBook
from dotwatch.live.pipeline.errands import Errands
from dotwatch.live.pipeline.outlet import Outlet
from dotwatch.live.pipeline.runs import Run
from dotwatch.messages import topics
from dotwatch.messages.job import JobInfo
from dotwatch.messages.library import EarlierJobs, Library, LibraryBar, LibraryInk
from dotwatch.process import clock
from dotwatch.settings.model import Settings

MOST_LISTED_JOBS = 1000

TOPICS = (topics.JOB, topics.LIBRARY, topics.EARLIER_JOBS)


class JobBoard:
    """Each message is made when what it says changes, and no oftener."""

    def __init__(
        self, settings: Settings, run: Run, book: JobBook, outlet: Outlet, errands: Errands
    ) -> None:
        self._settings, self._run = settings, run
        self._book, self._outlet, self._errands = book, outlet, errands
        self._available = _available(settings)
        self._ok_sheet: datetime | None = None

    def take_up(self, settings: Settings, run: Run, panel: AlarmPanel) -> None:
        if settings is not self._settings or self._outlet.last(topics.LIBRARY) is None:
            self._outlet.retain(topics.LIBRARY, _library(settings))
        self._settings, self._run, self._ok_sheet = settings, run, None
        record, job = run.record, run.job
        self._book.note_run(
            job.name, job.settings.customer, record.started, record.file, record.inline
        )
        self._keep_ok_sheet(panel)
        self._publish()
        self.look_in_folder()

    def follow(self, panel: AlarmPanel) -> None:
        """Keep and announce an OK sheet that has been captured or discarded."""
        if panel.ok_sheet_time != self._ok_sheet:
            self._keep_ok_sheet(panel)
            self._publish()

    def for_event(self, run: Run) -> JobInfo:
        """An event outlasts an outage, in which retained state is replaced by the next job's."""
        return replace(self._info(run), available=())

    def look_in_folder(self) -> None:
        """While a stalled share keeps one look waiting, the last list stands."""
        if self._settings.jobs_dir is None:
            self._list(_available(self._settings))
        elif not self._errands.busy:
            self._errands.run(partial(_available, self._settings), self._list)

    def _list(self, available: tuple[str, ...] | InputError) -> None:
        if isinstance(available, tuple) and available != self._available:
            self._available = available
            self._outlet.retain(topics.JOB, self._info(self._run))

    def _keep_ok_sheet(self, panel: AlarmPanel) -> None:
        was, self._ok_sheet, name = self._ok_sheet, panel.ok_sheet_time, self._run.job.name
        if self._ok_sheet is None:
            # Discarding one that was taken over from an earlier run ends it for this run alone.
            if was is not None and was >= self._run.record.started:
                self._book.forget_ok_sheets(name)
        elif self._ok_sheet != self._book[name].listed.ok_sheet and (saved := panel.ok_sheets()):
            self._book.keep_ok_sheets(name, saved, self._ok_sheet)

    def _publish(self) -> None:
        self._outlet.retain(topics.JOB, self._info(self._run))
        earlier = EarlierJobs(time=clock.now().utc, jobs=self._book.latest_first())
        self._outlet.retain(topics.EARLIER_JOBS, earlier)

    def _info(self, run: Run) -> JobInfo:
        job = run.job
        zones = [layout.zone for layout in job.layouts.values()]
        return JobInfo(
            time=clock.now().utc,
            name=job.name,
            run=run.id,
            started=run.record.started,
            aims=job.aims.source,
            inks=job.inks,
            tone_aims=run.tone_aims,
            ok_sheet=self._ok_sheet if run.id == self._run.id else None,
            available=self._available,
            customer=job.settings.customer,
            zones=(int(min(z.min() for z in zones)), int(max(z.max() for z in zones))),
            grey_limit=job.grey_limit,
            warnings=job.warnings,
        )


def _available(settings: Settings) -> tuple[str, ...]:
    return tuple(sorted({settings.job.name, *job_files(settings.jobs_dir)})[:MOST_LISTED_JOBS])


def _library(settings: Settings) -> Library:
    library = settings.library
    return Library(
        time=clock.now().utc,
        bars=tuple(_bar(name, patches) for name, patches in library.bars.items()),
        aims=tuple(library.aims or PRESETS),
        inks=tuple(LibraryInk(name=name, lab=ink.lab) for name, ink in library.inks.items()),
    )


def _bar(name: str, patches: Patches) -> LibraryBar:
    inks, zones = inks_of(patches), [patch.zone for patch in patches]
    return LibraryBar(
        name=name,
        zones=(min(zones), max(zones)),
        inks=tuple(ink for ink in inks if ink not in SLOTS),
        slots=tuple(sorted(SLOTS[ink] for ink in inks if ink in SLOTS)),
    )
