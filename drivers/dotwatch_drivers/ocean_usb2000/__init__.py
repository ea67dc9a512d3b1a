"""The Ocean Optics USB2000+ spectrometer module, through its RS-232 commands."""

from dotwatch_drivers.interface import Plugin
from dotwatch_drivers.line import Line
from dotwatch_drivers.ocean.head import Head
from dotwatch_drivers.ocean_usb2000.driver import Options, Usb2000, probe
from dotwatch_drivers.ocean_usb2000.simulator import Usb2000Simulator

PLUGIN = Plugin(
    summary="Ocean Optics USB2000+ module, in a head with its own lamp and white tile",
    options=Options,
    driver=lambda port, options, host: Head(Usb2000(Line(port, host), options), options, host),
    simulator=Usb2000Simulator,
    probe=probe,
)
