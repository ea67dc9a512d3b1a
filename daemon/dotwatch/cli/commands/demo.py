"""`dotwatch demo`."""

import typer

from dotwatch.cli.commands import RUN
from dotwatch.cli.options import DurationOption, MeasurementsOption


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=RUN)(demo)


def demo(duration: DurationOption = None, measurements: MeasurementsOption = None) -> None:
    """Run a simulated press, the real daemon, a broker and the console, with a live view."""
    from dotwatch.process.shutdown import Shutdown

    signals = Shutdown()

    from dotwatch.cli.demo.show import run_demo

    run_demo(signals, duration, measurements)
