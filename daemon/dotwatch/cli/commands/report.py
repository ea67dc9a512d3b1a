"""`dotwatch report`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dotwatch.cli.commands import OBSERVE
from dotwatch.words import printable

if TYPE_CHECKING:
    from dotwatch.subscribers.report.runs import LoggedRun


def report(
    database: Annotated[Path, typer.Option(metavar="FILE", help="What dotwatch log wrote.")],
    job: Annotated[
        str | None, typer.Option(metavar="NAME", help="The job. By default, the latest.")
    ] = None,
    run: Annotated[
        str | None, typer.Option(metavar="ID", help="One run of a job, as --list shows it.")
    ] = None,
    press: Annotated[str | None, typer.Option(metavar="NAME", help="Only this press.")] = None,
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
        bool, typer.Option("--list", help="List the logged runs, and write nothing.")
    ] = False,
) -> None:
    """Turn a logged job into one HTML page for the print buyer, or into CSV or CGATS."""
    from dotwatch.files.saving import check_distinct, saving
    from dotwatch.messages.topics import safe
    from dotwatch.subscribers.logger.database import reading
    from dotwatch.subscribers.report.exports import export_cgats, export_csv
    from dotwatch.subscribers.report.runs import instruments_of, logged_runs

    with reading(database) as log:
        runs = logged_runs(log, press, job, run)
        if list_runs:
            _print_runs(runs)
            return
        chosen = runs[-1]
        instruments_of(log, chosen, instrument)
        if not (output or csv or cgats):
            output = Path(f"report-{safe(chosen.job)}.html")
        paths = [path for path in (output, csv, cgats) if path]
        sides = ("", "-wal", "-shm", "-lock")
        check_distinct(paths, [f"{database.resolve()}{side}" for side in sides])
        if cgats:
            with saving(cgats) as stream:
                export_cgats(log, chosen, instrument, stream)
        if csv:
            # Excel takes a file for UTF-8 only if it starts with a byte order mark.
            with saving(csv, "utf-8-sig") as stream:
                export_csv(log, chosen, instrument, stream)
        if output:
            from dotwatch.subscribers.report.page import job_page

            with saving(output) as stream:
                stream.write(job_page(log, chosen, instrument))

    extent = f"{chosen.bars:,} bars" if instrument is None else f"instrument {instrument!r}"
    which = f"job {chosen.job!r}, run {chosen.id}, {extent}"
    print(f"Wrote {', '.join(map(str, paths))}: {which}.", file=sys.stderr)
    if len(runs) > 1:
        print(f"It is the latest of {len(runs)} runs; --list shows them.", file=sys.stderr)


def _print_runs(runs: list["LoggedRun"]) -> None:
    rows = [("LoggedRun", "Press", "Started", "Ended", "Bars", "Job")]
    for run in runs:
        started, ended = (
            f"{time.astimezone():%Y-%m-%d %H:%M}" if time else "not yet"
            for time in (run.started, run.ended)
        )
        rows.append((run.id, run.press_name, started, ended, str(run.bars), run.job))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(printable("  ".join(map(str.ljust, row, widths))).rstrip())


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=OBSERVE)(report)
