"""`dotwatch console`."""

from pathlib import Path
from typing import Annotated

import typer

from dotwatch.cli.broker import BrokerOption, ConfigOption, find_broker
from dotwatch.cli.commands import OBSERVE


def console(
    broker: BrokerOption = None,
    config: ConfigOption = None,
    press: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Follow this press alone, without the picker."),
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The page's port; 0 for a free one.")
    ] = 8080,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen; 0.0.0.0 for every network.")
    ] = "127.0.0.1",
    token_file: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The token that commands need. Beyond loopback, there are none without it.",
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another name by which browsers reach the console."),
    ] = None,
) -> None:
    """Serve the press console, a page for a touch screen."""
    import asyncio
    import logging

    from dotwatch.messages import topics
    from dotwatch.process.logs import set_up_logging
    from dotwatch.subscribers.console.access import Access
    from dotwatch.subscribers.console.connection import Connection
    from dotwatch.subscribers.console.plant import Plant
    from dotwatch.subscribers.console.serve import serve
    from dotwatch.subscribers.console.web import Site
    from dotwatch.subscribers.listening import listen, read_token

    target = find_broker(broker, config, press)
    token = None if token_file is None else read_token(token_file)
    access = Access.of(host, allow_host or (), token)
    home = None if target.press is None else topics.safe(target.press)
    set_up_logging()
    plant = Plant()
    listener = listen(host, port, "another --host or --port")
    with listener, Connection(target.mqtt, plant, press) as connection:
        if not access.may_command:
            logging.getLogger(__name__).warning(
                "other computers can reach the console, so it takes no commands; "
                "give --token-file to allow them"
            )
        asyncio.run(serve(Site(plant, connection, access, home), listener))


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=OBSERVE)(console)
