"""dotwatch's own binary protocol, for heads and gateways. See docs/other-instruments.md."""

from dotwatch_drivers.frame.driver import FrameDriver, Options, probe
from dotwatch_drivers.frame.simulator import FrameSimulator
from dotwatch_drivers.interface import Plugin

PLUGIN = Plugin(
    summary="a head or gateway that sends dotwatch's own frames, a whole bar in each",
    options=Options,
    driver=FrameDriver,
    simulator=lambda source, options: FrameSimulator(source, options.baud),
    probe=probe,
)
