"""CHNSpec CR30, on its USB serial port."""

from dotwatch_drivers.cr30.driver import Cr30, Options, probe
from dotwatch_drivers.cr30.simulator import Cr30Simulator
from dotwatch_drivers.interface import Plugin, pace_by_trigger

PLUGIN = Plugin(
    summary="CHNSpec CR30, triggered by its button or by dotwatch",
    options=Options,
    driver=Cr30,
    simulator=lambda source, options: Cr30Simulator(source, options.trigger == "key"),
    probe=probe,
    pace=pace_by_trigger,
)
