"""X-Rite DTP41, through its Remote Control Interface."""

from dotwatch_drivers.dtp41.driver import Dtp41, Options, probe
from dotwatch_drivers.dtp41.simulator import Dtp41Simulator
from dotwatch_drivers.interface import Plugin, pace_by_trigger

PLUGIN = Plugin(
    summary="X-Rite DTP41, in strip or static mode",
    options=Options,
    driver=Dtp41,
    simulator=lambda source, options: Dtp41Simulator(source, options.trigger == "key"),
    probe=probe,
    pace=pace_by_trigger,
)
