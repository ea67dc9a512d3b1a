"""The Ocean Optics STS spectrometer module, through the Ocean Binary Protocol on RS-232."""

from dotwatch_drivers.interface import Plugin
from dotwatch_drivers.line import Line
from dotwatch_drivers.ocean.head import Head
from dotwatch_drivers.ocean_sts.driver import Options, Sts, probe
from dotwatch_drivers.ocean_sts.simulator import OceanStsSimulator

PLUGIN = Plugin(
    summary="Ocean Optics STS module, in a head with its own lamp and white tile",
    options=Options,
    driver=lambda port, options, host: Head(Sts(Line(port, host), options), options, host),
    simulator=OceanStsSimulator,
    probe=probe,
)
