"""CHNSpec CR30, on its USB serial port."""

from dotwatch_drivers.cr30.driver import Cr30, Options, probe
from dotwatch_drivers.cr30.simulator import Cr30Simulator
from dotwatch_drivers.interface import Plugin

PLUGIN = Plugin(
    summary="CHNSpec CR30, triggered by its button or by dotwatch",
    options=Options,
    driver=Cr30,
    simulator=lambda source, options: Cr30Simulator(source, options.trigger == "key"),
    probe=probe,
    pace=lambda options, _host: "pulled" if options.trigger == "key" else "inline",
)
