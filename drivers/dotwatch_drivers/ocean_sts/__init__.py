"""The Ocean Optics STS spectrometer module, through the Ocean Binary Protocol on RS-232."""

from dotwatch_drivers.interface import Plugin
from dotwatch_drivers.ocean_sts.driver import OceanSts, probe
from dotwatch_drivers.ocean_sts.options import Options
from dotwatch_drivers.ocean_sts.simulator import OceanStsSimulator

PLUGIN = Plugin(
    summary="Ocean Optics STS module, in a head with its own lamp and white tile",
    options=Options,
    driver=OceanSts,
    simulator=OceanStsSimulator,
    probe=probe,
)
