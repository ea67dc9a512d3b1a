"""A folder that a scanning table exports its measurements to."""

from dotwatch_drivers.folder.driver import FolderDriver, Options
from dotwatch_drivers.folder.simulator import FolderSimulator
from dotwatch_drivers.interface import Plugin

__all__ = ["PLUGIN", "FolderSimulator"]

PLUGIN = Plugin(
    summary="The files that a scanning table exports to a folder",
    options=Options,
    driver=FolderDriver,
    serial=False,
    stand_in=lambda source, _options, folder: FolderSimulator(source, folder),
    pace=lambda _options, _host: "pulled",
)
