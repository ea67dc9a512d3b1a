"""`dotwatch watch`."""

import typer

from dotwatch.cli.broker import BrokerOption, ConfigOption, PressOption, find_broker
from dotwatch.cli.commands import OBSERVE
from dotwatch.cli.options import DurationOption


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=OBSERVE)(watch)


def watch(
    broker: BrokerOption = None,
    config: ConfigOption = None,
    press: PressOption = None,
    duration: DurationOption = None,
) -> None:
    """Show figures and alarms live in the terminal, or as plain lines when piped."""
    from dotwatch.process.shutdown import Shutdown
    from dotwatch.subscribers.terminal.follow import Follower

    target = find_broker(broker, config, press)
    Follower().follow(target.mqtt, target.press, Shutdown().stop_within(duration))
