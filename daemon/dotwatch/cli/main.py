"""The `dotwatch` program."""

import importlib
import io
import os
import pkgutil
import sys
from typing import Annotated

import typer

from dotwatch import __version__
from dotwatch.cli import commands
from dotwatch.errors import InputError, NotReady


def _show_version(asked: bool) -> None:
    if asked:
        print(f"dotwatch {__version__}")
        raise typer.Exit


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def dotwatch(
        _version: Annotated[
            bool, typer.Option("--version", callback=_show_version, help="Show the release.")
        ] = False,
    ) -> None:
        """Dot hardness, TVI and Yule-Nielsen n from a press's colour bar, live over MQTT."""

    for module in pkgutil.iter_modules(commands.__path__, f"{commands.__name__}."):
        importlib.import_module(module.name).register(app)
    return app


def main() -> None:
    # Our matrices are small, and a BLAS thread that spins after each would cost more than they do.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every locale has a Δ, or a job's name
    try:
        build_app()(prog_name="dotwatch")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(os.EX_TEMPFAIL if isinstance(error, NotReady) else 2)
    except KeyboardInterrupt:
        sys.exit(130)
