"""`dotwatch link`."""

from pathlib import Path
from typing import Annotated

import typer

from dotwatch.cli.commands import RUN


def link(
    config: Annotated[Path, typer.Option(metavar="FILE", help="The link's own settings file.")],
) -> None:
    """Offer a hot folder's JDF tickets on the console, and follow the press's JMF signals."""
    from dotwatch.process.logs import set_up_logging
    from dotwatch.subscribers.link.running import Link
    from dotwatch.subscribers.link.settings import load_link_settings

    settings = load_link_settings(config)
    set_up_logging()
    Link(settings).run()


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=RUN)(link)
