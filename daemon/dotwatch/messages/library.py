"""The payloads of `library` and `earlier-jobs`: what a job can be made of."""

from datetime import datetime

from msgspec import Struct

from dotwatch.messages.envelope import Message


class LibraryBar(Struct, frozen=True, kw_only=True):
    """A house bar."""

    name: str
    """What a job calls it."""
    zones: tuple[int, int]
    """Its first and last ink zone."""
    inks: tuple[str, ...]
    """The inks that it has patches for, without its slots."""
    slots: tuple[int, ...]
    """The numbers of its slots for spot inks."""


class LibraryInk(Struct, frozen=True, kw_only=True):
    """A spot ink with an aim."""

    name: str
    """What a job calls it."""
    lab: tuple[float, float, float] | None
    """The solid's aim."""


class Library(Message, frozen=True, kw_only=True):
    """The names that a job can use."""

    bars: tuple[LibraryBar, ...]
    """For a job's `bar`."""
    aims: tuple[str, ...]
    """For a job's `aims`. The presets, if the library has none of its own."""
    inks: tuple[LibraryInk, ...]
    """For a job's `slots` and `spot_inks`."""


class JobForm(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A job that is made of names alone, with the keys of a job file."""

    name: str
    """The job's number."""
    customer: str | None = None
    """Whom it is for."""
    bar: str
    """A bar in the library."""
    aims: str
    """Aims in the library, or a preset."""
    inks: tuple[str, ...] | None = None
    """The units in use."""
    spot_inks: tuple[str, ...] = ()
    """The spot inks, which fill the slots in order unless `slots` is given."""
    slots: dict[str, str] = {}
    """The spot ink in each slot, by its number."""
    zones: str | None = None
    """The zones on the sheet, such as `5-28`."""


class EarlierJob(Struct, frozen=True, kw_only=True):
    """A job that has run on this press."""

    name: str
    """What the command `job` takes as `repeat` and `ok_sheet_of`."""
    customer: str | None
    """Whom it was for."""
    started: datetime
    """When its last run began."""
    ok_sheet: datetime | None
    """When the OK sheet that is kept for it was captured."""
    form: JobForm | None
    """The job itself, if it is made of names alone."""


class EarlierJobs(Message, frozen=True, kw_only=True):
    """The jobs that can be repeated."""

    jobs: tuple[EarlierJob, ...]
    """The latest first, with the one that is running."""
