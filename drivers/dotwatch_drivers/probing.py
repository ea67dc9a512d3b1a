"""Find out which instrument is on a port, by asking each driver in turn."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace

from dotwatch_drivers.errors import DeviceError, NoReply, ProtocolError
from dotwatch_drivers.interface import Finding, Host, Plugin
from dotwatch_drivers.registry import driver_names, find_plugin
from dotwatch_input.errors import InputError

_FIRST = ("frame", "ocean-usb2000")
"""One only listens. The other could take a garbled request for an order to change its EEPROM."""


def serial_plugins() -> dict[str, Plugin]:
    """In probing order: `_FIRST`, and last those without a probe."""
    plugins = {}
    for name in driver_names():
        # One broken third-party driver must not hide the others.
        with suppress(InputError):
            plugins[name] = find_plugin(name)
    ordered = sorted(
        plugins.items(), key=lambda named: (named[0] not in _FIRST, not named[1].probe)
    )
    return {name: plugin for name, plugin in ordered if plugin.serial}


def find_instrument(
    port: str, plugins: dict[str, Plugin], host: Host, trying: Callable[[str], object]
) -> tuple[str, Finding] | None:
    """Return a driver's name and what it found. A port that cannot be used raises `PortError`."""
    hurried = _round(port, plugins, replace(host, hurried=True), trying)
    return hurried or _round(port, plugins, host, lambda name: trying(f"{name} more patiently"))


def _round(
    port: str, plugins: dict[str, Plugin], host: Host, trying: Callable[[str], object]
) -> tuple[str, Finding] | None:
    guess: tuple[str, Finding] | None = None
    for name, plugin in plugins.items():
        trying(name)
        with suppress(NoReply, ProtocolError, DeviceError):
            finding = plugin.probe(port, host) if plugin.probe else _connect(plugin, port, host)
            if finding is None:
                continue
            if finding.certain:
                return name, finding
            guess = guess or (name, finding)
    return guess


def _connect(plugin: Plugin, port: str, host: Host) -> Finding | None:
    try:
        options = plugin.options()
    except TypeError:  # it has options without defaults, which cannot be guessed
        return None
    with closing(plugin.driver(port, options, host)) as driver:
        return Finding(driver.connect())
