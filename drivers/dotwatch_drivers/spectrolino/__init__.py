"""GretagMacbeth Spectrolino, through its serial interface."""

from dotwatch_drivers.interface import Plugin, pace_by_trigger
from dotwatch_drivers.spectrolino.driver import Options, Spectrolino, probe
from dotwatch_drivers.spectrolino.simulator import SpectrolinoSimulator

PLUGIN = Plugin(
    summary="GretagMacbeth Spectrolino, triggered by dotwatch or by its key",
    options=Options,
    driver=Spectrolino,
    simulator=lambda source, options: SpectrolinoSimulator(source, options.filter or "none"),
    probe=probe,
    pace=pace_by_trigger,
)
