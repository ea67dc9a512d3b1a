"""`dotwatch report`."""

import calendar
import re
import sys
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from dotwatch.cli.commands import OBSERVE
from dotwatch.cli.options import DatabasePasswordOption
from dotwatch.errors import InputError
from dotwatch.words import counted


class Compared(StrEnum):
    JOBS = "jobs"
    PRESSES = "presses"
    MONTHS = "months"


def report(
    database: Annotated[str, typer.Option(metavar="FILE|URL", help="What dotwatch log wrote.")],
    database_password_file: DatabasePasswordOption = None,
    job: Annotated[
        str | None, typer.Option(metavar="NAME", help="The job. By default, the latest.")
    ] = None,
    run: Annotated[
        str | None, typer.Option(metavar="ID", help="One run of a job, as --list shows it.")
    ] = None,
    press: Annotated[str | None, typer.Option(metavar="NAME", help="Only this press.")] = None,
    name: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Only jobs with this in their name.")
    ] = None,
    customer: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Only customers with this in their name.")
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Only runs from this day or month on, such as 2026-03."),
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="DATE", help="Only runs up to this day or month.")
    ] = None,
    instrument: Annotated[
        str | None, typer.Option(metavar="ID", help="Only this instrument.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="OUT.html", help="The page. By default, report-JOB.html."
        ),
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Export every patch of every bar.")
    ] = None,
    cgats: Annotated[
        Path | None, typer.Option(metavar="OUT.txt", help="Export the run's mean colour bar.")
    ] = None,
    list_runs: Annotated[
        bool,
        typer.Option("--list", help="List the runs with their conformance, and write nothing."),
    ] = False,
    compare: Annotated[
        Compared | None, typer.Option(help="Make one page that compares the runs.")
    ] = None,
) -> None:
    """Turn a logged job into a page for the print buyer, CSV or CGATS; or list or compare jobs."""
    from dotwatch.files.saving import check_distinct, saving
    from dotwatch.messages.topics import safe
    from dotwatch.subscribers.logger.opening import own_files, reading
    from dotwatch.subscribers.report.exports import bars_pruned, export_cgats, export_csv
    from dotwatch.subscribers.report.overview import comparison_page, run_list
    from dotwatch.subscribers.report.runs import Search, instruments_of, logged_runs

    if compare and (list_runs or csv or cgats):
        raise InputError("--compare makes one page; leave out --list, --csv and --cgats")
    first_day = None if since is None else _days("--since", since)[0]
    last_day = None if until is None else _days("--until", until)[1]
    search = Search(customer=customer, name=name, since=first_day, until=last_day)
    with reading(database, database_password_file) as log:
        runs = logged_runs(log, press, job, run, search)
        if list_runs:
            print(run_list(log, runs, instrument))
            return
        chosen = runs[-1]
        if not (output or csv or cgats):
            output = Path(f"{compare}.html" if compare else f"report-{safe(chosen.job)}.html")
        paths = [path for path in (output, csv, cgats) if path]
        check_distinct(paths, own_files(database))
        if compare and output:
            with saving(output) as stream:
                stream.write(comparison_page(log, runs, compare.value, instrument))
            print(f"Wrote {output}: {counted(len(runs), 'run')}.", file=sys.stderr)
            return
        instruments_of(log, chosen, instrument)
        if cgats:
            with saving(cgats) as stream:
                export_cgats(log, chosen, instrument, stream)
        if csv:
            # Excel takes a file for UTF-8 only if it starts with a byte order mark.
            with saving(csv, "utf-8-sig") as stream:
                export_csv(log, chosen, instrument, stream)
        if (csv or cgats) and (pruned := bars_pruned(log, chosen)):
            print(
                f"The export lacks {pruned:,} bars that --keep-days has deleted.", file=sys.stderr
            )
        if output:
            from dotwatch.subscribers.report.page import job_page

            with saving(output) as stream:
                stream.write(job_page(log, chosen, instrument))

    extent = f"{chosen.bars:,} bars" if instrument is None else f"instrument {instrument!r}"
    which = f"job {chosen.job!r}, run {chosen.id}, {extent}"
    print(f"Wrote {', '.join(map(str, paths))}: {which}.", file=sys.stderr)
    if len(runs) > 1:
        print(f"It is the latest of {len(runs)} runs; --list shows them.", file=sys.stderr)


def _days(option: str, text: str) -> tuple[date, date]:
    """Return the first and last day of a day or a month."""
    try:
        if re.fullmatch(r"\d{4}-\d\d", text):
            first = date.fromisoformat(f"{text}-01")
            return first, first.replace(day=calendar.monthrange(first.year, first.month)[1])
        return date.fromisoformat(text), date.fromisoformat(text)
    except ValueError:
        raise InputError(
            f"{option} takes a day or a month, such as 2026-03-31 or 2026-03, not {text!r}"
        ) from None


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=OBSERVE)(report)
