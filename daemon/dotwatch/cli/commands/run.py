"""`dotwatch run`."""

from typing import Annotated

import typer

from dotwatch.cli.commands import RUN
from dotwatch.cli.options import SettingsOption


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=RUN)(run)


def run(
    config: SettingsOption,
    verbose: Annotated[bool, typer.Option("--verbose", help="Log every detail.")] = False,
) -> None:
    """Run the daemon. SIGHUP reloads the settings; SIGTERM or Ctrl-C stops it."""
    from dotwatch.process.logs import set_up_logging
    from dotwatch.process.shutdown import Shutdown

    signals = Shutdown(reloads=True)
    set_up_logging(verbose)

    from dotwatch.live.daemon import run_daemon
    from dotwatch.settings.load import load_settings

    run_daemon(load_settings(config, starting=True), signals)
