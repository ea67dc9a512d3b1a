"""`dotwatch ticket`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dotwatch.cli.commands import SET_UP

if TYPE_CHECKING:
    from dotwatch.subscribers.link.cip4.ticket import PressRun

_UNSAID = "not stated"


def ticket(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A JDF 1.x or XJDF 2 ticket.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the runs as a JSON list.")] = False,
) -> None:
    """Show a job ticket's press runs, one for each sheet."""
    import json

    import msgspec

    from dotwatch.subscribers.link.cip4.ticket import read_ticket

    runs = read_ticket(file)
    if as_json:
        print(json.dumps(msgspec.to_builtins(runs), indent=2))
    else:
        print("\n\n".join("\n".join(_lines(run)) for run in runs))


def _lines(run: "PressRun") -> Iterator[str]:
    yield f"{run.name}: {run.title}" if run.title else run.name
    yield f"  Customer  {run.customer or _UNSAID}"
    yield f"  Sheet     {run.sheet or _UNSAID}" + (f", {run.work_style}" if run.work_style else "")
    for side in run.sides:
        on = f", on {side.device}" if side.device else ""
        yield f"  {(side.side or f'side {_UNSAID}').capitalize()}{on}"
        yield f"    Inks    {', '.join(side.inks or [_UNSAID])}"
        for ink, lab in side.spot_inks.items():
            yield f"    Spot    {ink}: Lab {', '.join(map(str, lab or [_UNSAID]))}"
        yield f"    Bars    {', '.join(side.bars or [_UNSAID])}"
        yield f"    Zones   {side.zones or _UNSAID}"


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=SET_UP)(ticket)
