"""The findings as tables in a terminal."""

import textwrap

import rich.table
from rich.console import Console
from rich.text import Text

from dotwatch.analysis import patch_tables, ramp_tables
from dotwatch.analysis.findings import Findings
from dotwatch.analysis.table import Table
from dotwatch.words import printable

_STYLES = {"good": "green", "bad": "bold red", "": ""}
_PROSE_COLUMNS = 80
# Rich cuts digits off a table that is wider than it believes the terminal to be.
_UNLIMITED_COLUMNS = 10_000


def print_findings(findings: Findings, *, only_errors: bool) -> None:
    """The tints come first, so that the summary is what stays on the screen."""
    console = Console(width=_UNLIMITED_COLUMNS)
    console.print(Text(printable(findings.sheet.file.source), "bold"))
    _print_prose(console, patch_tables.description(findings))
    if only_errors:
        tables = [ramp_tables.model_errors(findings)]
        if not tables[0].rows:
            _print_prose(console, "No ink but black has enough tints to judge the models on.")
    else:
        tables = [
            *(patch_tables.tints(findings, ink) for ink in findings.sheet.chart.layout.inks),
            ramp_tables.arney_models(findings),
            ramp_tables.hermite_curves(findings),
            ramp_tables.gain_curves(findings),
            patch_tables.neutrals(findings),
            patch_tables.colours(findings),
            patch_tables.mid_tones(findings),
            ramp_tables.comparison(findings),
        ]
    for table in tables:
        if table.rows:
            _print_table(console, table)
    for note in findings.notes:
        console.print()
        _print_prose(console, note)


def _print_table(console: Console, table: Table) -> None:
    grid = rich.table.Table(box=None, pad_edge=False, header_style="underline")
    for column, heading in enumerate(table.header):
        grid.add_column(Text(heading), justify="right" if column else "left")
    for row in table.rows:
        grid.add_row(*(Text(printable(cell.text), _STYLES[cell.verdict]) for cell in row))
    console.print(Text(f"\n{printable(table.title)}", "bold"))
    console.print(grid)
    if table.note:
        _print_prose(console, table.note, "dim")


def _print_prose(console: Console, text: str, style: str = "") -> None:
    console.print(Text(textwrap.fill(printable(text), _PROSE_COLUMNS), style))
