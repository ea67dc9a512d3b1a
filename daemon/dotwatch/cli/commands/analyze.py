"""`dotwatch analyze`."""

import io
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from dotwatch.cli.commands import OBSERVE
from dotwatch.errors import InputError
from dotwatch.words import printable


class StatusOption(StrEnum):
    E = "E"
    T = "T"
    I = "I"  # noqa: E741 (the standard's letter)


class MatchOption(StrEnum):
    TVI = "tvi"
    SCTV = "sctv"
    HERMITE = "hermite"


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=OBSERVE)(analyze)


def analyze(
    file: Annotated[
        Path, typer.Argument(help="CGATS, .ti3, CxF3, CSV, xlsx or an ICC profile.", metavar="FILE")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print everything as JSON.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the patches as CSV.")] = False,
    status: Annotated[
        StatusOption, typer.Option(case_sensitive=False, help="The density status.")
    ] = StatusOption.E,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Write a page with plots.")
    ] = None,
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take the tone values from this file.")
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(metavar="PRESET|FILE", help="Compare with a preset, such as pc1, or a file."),
    ] = None,
    curves: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="OUT",
            help="Write plate correction curves: CSV for .csv, else CGATS. May be repeated.",
        ),
    ] = None,
    match: Annotated[
        MatchOption | None,
        typer.Option(
            case_sensitive=False,
            help="What to match to the reference. Without it, TVI where there is one, else SCTV.",
        ),
    ] = None,
    errors: Annotated[
        bool, typer.Option("--errors", help="Show each model's error, fitted and left out.")
    ] = False,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="k=0.1", help="Fix Arney-Yamaguchi's w, v or k. May be repeated."),
    ] = None,
    ink_order: Annotated[
        str, typer.Option(metavar="KCMY", help="The order of printing, for trapping.")
    ] = "KCMY",
) -> None:
    """Get the figures of a measurement file, a report and plate correction curves."""
    if as_csv and (as_json or errors):
        raise InputError("--csv prints the patches alone; leave out --json and --errors")
    if (curves or match) and reference is None:
        raise InputError("--curves and --match need an aim; add --reference pc1, or a file")
    fixed, order = _fixed(fix or []), _ink_order(ink_order)

    from dotwatch.analysis import export, terminal
    from dotwatch.analysis.correction import save_curves
    from dotwatch.analysis.findings import Findings
    from dotwatch.analysis.reference import Reference
    from dotwatch.analysis.sheet import Sheet
    from dotwatch.files import read_measurements
    from dotwatch.files.saving import check_distinct, saving

    check_distinct([*filter(None, [report]), *(curves or [])], [file, chart, reference])
    sheet = Sheet.of(read_measurements(file, chart), status.value)
    aims = None if reference is None else Reference.named(reference, sheet)
    findings = Findings(sheet, aims, match.value if match else None, fixed, order)
    if curves and sheet.file.contradictions:
        causes = "\n".join(map(printable, sheet.file.contradictions))
        raise InputError(
            f"no curves were written, as the readings contradict each other:\n{causes}"
        )
    if curves and not findings.comparisons:
        no_tints = f"{sheet.file.source} has no usable tint of a single ink"
        causes = "; ".join(findings.uncompared) or no_tints
        raise InputError(f"no curves were written, as {causes}")
    for warning in findings.warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)

    for path in curves or []:
        save_curves(path, sheet.file.source, list(findings.comparisons.values()))
        print(f"Wrote {path}", file=sys.stderr)
    if report:
        from dotwatch.analysis.report import report_page

        with saving(report) as stream:
            stream.write(report_page(findings))
        print(f"Wrote {report}", file=sys.stderr)

    if as_json:
        sys.stdout.buffer.write(export.as_json(findings, with_errors=errors))
    elif as_csv:
        text = io.StringIO(newline="")
        export.write_patches(text, findings)
        sys.stdout.buffer.write(text.getvalue().encode(errors="replace"))
    else:
        terminal.print_findings(findings, only_errors=errors)
    sys.stdout.flush()


def _fixed(settings: list[str]) -> dict[str, float]:
    fixed = {}
    for setting in settings:
        name, _, text = setting.lower().partition("=")
        try:
            value = float(text)
        except ValueError:
            value = -1
        if name not in ("w", "v", "k") or name in fixed or not 0 <= value <= 1:
            raise InputError(f'--fix "{setting}": name w, v or k once, from 0 to 1, as in k=0.1')
        fixed[name] = value
    return fixed


def _ink_order(text: str) -> tuple[str, ...]:
    order = tuple(letter for letter in text.upper() if letter not in ", ")
    if sorted(order) != sorted("CMYK"):
        raise InputError(f'--ink-order "{text}": name C, M, Y and K once each, as in KCMY')
    return order
