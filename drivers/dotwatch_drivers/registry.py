"""Find drivers by name, ours and third parties' alike."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points

from dotwatch_drivers.interface import Plugin
from dotwatch_input.errors import InputError
from dotwatch_input.strict_yaml import unknown


@cache
def _installed() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="dotwatch.drivers")}


def driver_names() -> list[str]:
    return sorted(_installed())


def find_plugin(name: str) -> Plugin:
    if name not in _installed():
        raise InputError(unknown("driver", name, driver_names()))
    try:
        plugin = _installed()[name].load()
    except ImportError as error:
        raise InputError(f'driver "{name}" cannot be loaded ({error}); reinstall it') from error
    if not isinstance(plugin, Plugin):
        raise InputError(f'the entry point of driver "{name}" must name a dotwatch_drivers.Plugin')
    return plugin
