"""The payloads of `job` and `summary`."""

from datetime import datetime

from msgspec import Struct

from dotwatch.messages.envelope import Message


class ToneAim(Struct, frozen=True, kw_only=True):
    """The aim and tolerance for one figure of one patch type on the bar."""

    ink: str
    """The ink's name."""
    metric: str
    """`density`, `delta_e`, `delta_e_2000`, `tvi`, `sctv`, `hardness` or `inverse_n`."""
    tone: float
    """The nominal tone, or 100 for a solid's figure."""
    aim: float
    """What the figure should be."""
    limit: float
    """How far from the aim it may lie."""


class JobInfo(Message, frozen=True, kw_only=True):
    """The job that is on the press."""

    name: str
    """The job's name, whole."""
    run: str
    """Names this run of the job, from its start to the next job change, across restarts."""
    started: datetime
    """When the run began."""
    aims: str
    """Where the aims come from."""
    inks: tuple[str, ...]
    """The inks that are judged."""
    tone_aims: tuple[ToneAim, ...]
    """The job's own aims, without those that an OK sheet adds."""
    ok_sheet: datetime | None
    """When the OK sheet was captured."""
    available: tuple[str, ...]
    """The jobs in the jobs folder, which the command `job` takes by name."""
    customer: str | None = None
    """Whom the job is for."""
    zones: tuple[int, int] | None = None
    """The first and the last ink zone that is judged."""
    grey_limit: float | None = None
    """How large a bar's `grey_balance` may be, if the job has an aim for it."""
    warnings: tuple[str, ...] = ()
    """What a person should know about how the job was read."""


class Conformance(Struct, frozen=True, kw_only=True):
    """How often one figure of one ink was within tolerance, while the press was running."""

    instrument: str
    """The instrument's id."""
    ink: str | None
    """The ink, or null for a figure of the whole bar."""
    metric: str
    """The figure."""
    bars: int
    """The bars in which it could be judged."""
    in_tolerance: float
    """The percentage of those in which every patch was within tolerance."""


class AlarmTime(Struct, frozen=True, kw_only=True):
    """How much one alarm was active."""

    id: str
    """The alarm's id."""
    count: int
    """How often it rose."""
    active_s: float
    """For how long in all."""


class Summary(Message, frozen=True, kw_only=True):
    """A job's record, published when it ends."""

    job: str
    """The job's name."""
    run: str
    """The run that ended."""
    started: datetime
    """When it began."""
    bars: int
    """The bars that were read while the press was running."""
    conformance: tuple[Conformance, ...]
    """The share of bars in tolerance, by ink and figure."""
    alarms: tuple[AlarmTime, ...]
    """Each alarm that rose."""
    time_in_alarm_s: float
    """The time during which any alarm was active."""
