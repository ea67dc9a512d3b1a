"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

SettingsOption = Annotated[
    Path, typer.Option("--config", metavar="FILE", help="The settings file.")
]
DurationOption = Annotated[
    float | None,
    typer.Option("--duration", metavar="SECONDS", min=0, help="Stop after so long, not at Ctrl-C."),
]
MeasurementsOption = Annotated[
    Path | None,
    typer.Option("--measurements", metavar="FILE", help="Print this file's real spectra."),
]
DatabasePasswordOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Holds the password for PostgreSQL.")
]
