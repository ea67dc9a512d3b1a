"""Port names. pyserial looks in this package for the URL schemes `usb://` and `replay://`."""

import importlib.util
from pathlib import Path

import serial

from dotwatch_drivers.capture import playback
from dotwatch_drivers.capture.records import read_records
from dotwatch_drivers.ports.protocol_usb import usb_ports
from dotwatch_drivers.wires import network
from dotwatch_input.errors import InputError
from dotwatch_input.strict_yaml import unknown

serial.protocol_handler_packages.append(__name__)

_USUAL_SCHEMES = ("usb", "replay", "socket", "rfc2217")


def resolve_port(port: str, folder: Path) -> str:
    """Start a relative path at a folder, and refuse a URL that can never be opened."""
    scheme, separator, rest = port.partition("://")
    if not separator:
        return str(folder / port)
    scheme = scheme.lower()
    if not scheme.isidentifier() or not any(
        importlib.util.find_spec(f"{package}.protocol_{scheme}")
        for package in serial.protocol_handler_packages
    ):
        raise InputError(unknown("kind of port", scheme, _USUAL_SCHEMES))
    if scheme == "usb" and not rest:
        raise InputError("the port lacks a serial number; write it as usb://A50285BI")
    if f"{scheme}://" in network.SCHEMES:
        try:
            network.address_of(port)
        except ValueError as error:
            raise InputError(f"{port}: {error}; write it as {scheme}://HOST:PORT") from error
    if scheme != "replay":
        return port
    if next(read_records(folder / rest), None) is None:
        raise InputError(f"the capture {folder / rest} holds no connection; record it again")
    return f"{playback.SCHEME}{folder / rest}"


def stable_name(port: str) -> str:
    """A USB adapter's device is renumbered as it comes and goes, so name it by serial number."""
    present = usb_ports()
    names = [name for name, _ in present]
    return next(
        (name for name, device in present if device == port and names.count(name) == 1), port
    )
