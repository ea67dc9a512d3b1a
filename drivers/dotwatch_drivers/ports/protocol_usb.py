"""`usb://SERIAL`: the port of the USB adapter with that serial number, wherever it is plugged in.

pyserial's `hwgrep://` takes the first port whose description contains a pattern, so `A5` would
open adapter `A50`, and of two adapters with one number it would silently choose either.
"""

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from dotwatch_drivers.errors import PortError


def usb_ports() -> list[tuple[str, str]]:
    """The name and the device of each USB serial port that has a serial number."""
    try:
        ports = list_ports.comports()
    except (TypeError, ValueError):  # pyserial's, for an adapter that is pulled while it looks
        return []
    return [(_name(port), port.device) for port in sorted(ports) if port.serial_number]


def _name(port: ListPortInfo) -> str:
    # The location ends in `:configuration.interface` only if the adapter has several interfaces.
    _, several, ending = (port.location or "").partition(":")
    return f"usb://{port.serial_number}" + (f"/{ending.rpartition('.')[2]}" if several else "")


def serial_class_for_url(url: str) -> tuple[str, type[serial.Serial]]:
    """pyserial's hook. It opens the device as it would any other, with the lock."""
    present = usb_ports()
    matches = [
        (name, device)
        for name, device in present
        if url.lower() in (name.lower(), name.lower().rpartition("/")[0])
    ]
    if len(matches) == 1:
        return matches[0][1], serial.Serial
    if not matches:
        others = ", ".join(name for name, _ in present) or "none"
        raise PortError(f"{url} is not there; check the cable (plugged in now: {others})")
    if len(names := dict(matches)) == len(matches):
        raise PortError(f"{url} has several ports; name one of {', '.join(names)}")
    raise PortError(f"several adapters are {url}; name the port by its link in /dev/serial/by-path")
