"""Any line-based instrument, from a description in YAML. See docs/other-instruments.md."""

from pathlib import Path

from dotwatch_drivers.ascii.driver import AsciiDriver, Options, probe
from dotwatch_drivers.ascii.load import load_dialect
from dotwatch_drivers.ascii.simulator import AsciiSimulator
from dotwatch_drivers.interface import Plugin

PLUGIN = Plugin(
    summary="a line-based instrument that a YAML file describes, such as cm700d or xrite-530",
    options=Options,
    driver=AsciiDriver,
    simulator=lambda source, options: AsciiSimulator(
        source, load_dialect(options.description, Path(), options.address), options.baud
    ),
    probe=probe,
    pace=lambda options, host: (
        load_dialect(options.description, host.folder, options.address).description.pace
    ),
)
