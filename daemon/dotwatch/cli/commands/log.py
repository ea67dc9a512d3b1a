"""`dotwatch log`."""

import re
import signal
from datetime import timedelta
from typing import Annotated

import typer

from dotwatch.cli.broker import BrokerOption, ConfigOption, PressOption, find_broker
from dotwatch.cli.commands import OBSERVE
from dotwatch.cli.options import DatabasePasswordOption
from dotwatch.errors import InputError

MOST_DAYS = 36_500


def log(
    database: Annotated[
        str,
        typer.Option(
            metavar="FILE|URL",
            help="An SQLite file, created if need be, or postgresql://USER@HOST/DATABASE.",
        ),
    ],
    database_password_file: DatabasePasswordOption = None,
    broker: BrokerOption = None,
    config: ConfigOption = None,
    press: PressOption = None,
    keep_days: Annotated[
        float | None,
        typer.Option(
            metavar="DAYS",
            help="Delete what is older, except each job's summary. By default, keep all.",
        ),
    ] = None,
    share: Annotated[
        str | None,
        typer.Option(metavar="GROUP", help="Divide the bars among the loggers of this group."),
    ] = None,
    client_id: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Names the MQTT session. By default, the log has its own."),
    ] = None,
) -> None:
    """Write bars, patches, alarms and events to a database, for one press or for all."""
    from dotwatch.process.logs import set_up_logging
    from dotwatch.subscribers.logger.opening import writing
    from dotwatch.subscribers.logger.running import Logger, LogOptions

    if keep_days is not None and not 0 < keep_days <= MOST_DAYS:
        raise InputError(
            f"--keep-days must be over 0 and at most {MOST_DAYS}; leave it out to keep everything"
        )
    for option, name in (("--share", share), ("--client-id", client_id)):
        if name is not None and not re.fullmatch(r"[\w.-]{1,64}", name, re.ASCII):
            raise InputError(f"{option} takes 1 to 64 letters, digits, dots, dashes or underscores")
    target = find_broker(broker, config, press)
    options = LogOptions(
        account=target.mqtt,
        press=target.press,
        keep=None if keep_days is None else timedelta(days=keep_days),
        share=share,
        client_id=client_id,
    )
    set_up_logging()
    with writing(database, database_password_file) as opened:
        logger = Logger(opened, options)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: logger.stop())
        logger.run()


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=OBSERVE)(log)
