"""`dotwatch simulate`."""

import time
from typing import Annotated

import typer

from dotwatch.cli.commands import RUN
from dotwatch.cli.options import DurationOption, MeasurementsOption, SettingsOption


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=RUN)(simulate)


def simulate(
    config: SettingsOption,
    measurements: MeasurementsOption = None,
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="INK:KIND:SIZE",
            help="Such as C:area:+7:zones=3-4:bars=20-40. The kinds are area, softness, slur and "
            "doubling, in points of TVI, and ink_film and toning, in percent of the film. Also "
            "Y:contamination:3:from=K, M:ink_missing, dust:1.5, lamp:-12, stock:6 and "
            "wash:bars=20-23.",
        ),
    ] = None,
    noise: Annotated[
        bool | None, typer.Option("--noise/--no-noise", help="By default on, but not for a file.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="For the noise.")] = 0,
    duration: DurationOption = None,
) -> None:
    """Stand a simulated press and instruments at the ports that the settings name."""
    from dotwatch.process.shutdown import Shutdown
    from dotwatch.settings.load import load_settings
    from dotwatch.simulation.faults import NO_NOISE, Noise, parse_fault
    from dotwatch.simulation.rig import simulated_instruments

    signals, settings = Shutdown(), load_settings(config)
    with simulated_instruments(
        settings,
        measurements=measurements,
        faults=[parse_fault(text) for text in fault or ()],
        noise={None: None, True: Noise(), False: NO_NOISE}[noise],
        seed=seed,
    ):
        for instrument in settings.instruments:
            print(
                f"{instrument.id}: a simulated {instrument.driver} at {instrument.port}", flush=True
            )
        done = signals.stop_within(duration)
        while not done():
            time.sleep(0.1)
