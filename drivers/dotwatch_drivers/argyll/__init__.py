"""Any instrument that ArgyllCMS drives, such as an i1Pro, through its program `spotread`."""

from dotwatch_drivers.argyll.driver import Argyll, Options
from dotwatch_drivers.interface import Plugin, pace_by_trigger
from dotwatch_drivers.spectrolino.simulator import SpectrolinoSimulator

PLUGIN = Plugin(
    summary="an i1Pro, or another instrument that ArgyllCMS's spotread drives",
    options=Options,
    driver=Argyll,
    simulator=lambda source, _options: SpectrolinoSimulator(source),
    serial=False,
    pace=pace_by_trigger,
)
