"""Choose the runs that a report is about."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime

from dotwatch.errors import InputError
from dotwatch.messages import topics
from dotwatch.subscribers.logger.database import Database
from dotwatch.subscribers.logger.summary.runs import OF_RUN, LoggedRun, all_runs, last_heard


@dataclass(frozen=True, kw_only=True)
class Search:
    customer: str | None = None
    """A part of it in any case, as is `name` of the job's name."""
    name: str | None = None
    since: date | None = None
    """A local day on or after which the job was on the press."""
    until: date | None = None


def logged_runs(
    database: Database,
    press: str | None = None,
    job: str | None = None,
    run: str | None = None,
    search: Search | None = None,
) -> list[LoggedRun]:
    """Return the runs that have bars and match, the latest last. There is at least one."""
    runs, search = all_runs(database), search or Search()
    if not runs:
        raise InputError("the log holds no bars yet; let dotwatch log run while the press is read")

    def narrow(
        what: str, test: Callable[[LoggedRun], bool], hint: Callable[[LoggedRun], object]
    ) -> None:
        nonlocal runs
        if not (matching := [each for each in runs if test(each)]):
            known = (repr(word) for each in reversed(runs) if (word := hint(each)))
            latest = ", ".join(list(dict.fromkeys(known))[:5])
            advice = f"try {latest}, or see" if latest else "see"
            raise InputError(f"the log has no bars {what}; {advice} them all with --list")
        runs = matching

    def start_day(each: LoggedRun) -> str:
        return str(_day(each.started))

    if press is not None:
        level = topics.safe(press)
        narrow(f"of the press {press!r}", lambda r: r.press == level, lambda r: r.press_name)
    if job is not None:
        narrow(f"of the job {job!r}", lambda r: r.job == job, lambda r: r.job)
    if run is not None:
        narrow(f"of the run {run!r}", lambda r: r.id == run, lambda r: r.id)
    if buyer := search.customer:
        narrow(f"for a customer {buyer!r}", lambda r: _has(r.customer, buyer), lambda r: r.customer)
    if part := search.name:
        narrow(f"of a job with {part!r} in its name", lambda r: _has(r.job, part), lambda r: r.job)
    if since := search.since:
        narrow(f"since {since}", lambda r: _day(last_heard(database, r)) >= since, start_day)
    if until := search.until:
        narrow(f"until {until}", lambda r: _day(r.started) <= until, start_day)
    return runs


def instruments_of(database: Database, run: LoggedRun, only: str | None = None) -> list[str]:
    query = f"SELECT DISTINCT instrument FROM series WHERE {OF_RUN} ORDER BY 1"
    found = [name for (name,) in database.execute(query, run.key)]
    if only is not None and only not in found:
        raise InputError(f"this run has no instrument {only!r}; try {', '.join(map(repr, found))}")
    return found if only is None else [only]


def _has(text: str | None, part: str) -> bool:
    return part.casefold() in (text or "").casefold()


def _day(time: datetime) -> date:
    return time.astimezone().date()
