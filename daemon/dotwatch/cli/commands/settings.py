"""`dotwatch init` and `dotwatch check`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from dotwatch.cli.commands import SET_UP
from dotwatch.cli.options import SettingsOption
from dotwatch.errors import InputError


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=SET_UP)(init)
    app.command(rich_help_panel=SET_UP)(check)


def init(
    path: Annotated[Path, typer.Argument(metavar="[FILE]", help="Where.")] = Path("press.yaml"),
) -> None:
    """Write commented starter settings."""
    try:
        with path.open("xb") as file:
            file.write(files("dotwatch.settings").joinpath("starter.yaml").read_bytes())
    except FileExistsError:
        raise InputError(f"{path} is already there; name another file") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    print(f"Wrote {path}. To try it without an instrument, run these in three terminals:")
    for command in ("simulate", "run", "watch"):
        print(f"  dotwatch {command} --config {path}")


def check(config: SettingsOption) -> None:
    """Validate the settings and every job in the jobs folder, and say what they mean."""
    from dotwatch.job.folder import job_files, load_named_job
    from dotwatch.settings.describe import describe, describe_job
    from dotwatch.settings.load import load_settings

    settings = load_settings(config)
    instruments = list(settings.job.layouts)
    others = [
        load_named_job(settings.jobs_dir, name, instruments, settings.library)
        for name in sorted(job_files(settings.jobs_dir))
    ]
    print(*describe(settings), *(line for job in others for line in describe_job(job)), sep="\n")
    print(f"\n{config} is valid.")
