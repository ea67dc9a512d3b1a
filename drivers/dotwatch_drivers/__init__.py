"""Instrument drivers for dotwatch. A third party's driver needs only the names exported here."""

from dotwatch_drivers import ports  # noqa: F401  (gives pyserial our URL schemes)
from dotwatch_drivers.errors import (
    CalibrationError,
    DeviceError,
    InstrumentError,
    NoReply,
    PortError,
    ProtocolError,
    ScanRefused,
)
from dotwatch_drivers.interface import (
    CalibrationStep,
    Driver,
    Finding,
    Host,
    Identity,
    Plugin,
    Scan,
)
from dotwatch_drivers.line import Line
from dotwatch_drivers.simulator import Simulator

__all__ = [
    "CalibrationError",
    "CalibrationStep",
    "DeviceError",
    "Driver",
    "Finding",
    "Host",
    "Identity",
    "InstrumentError",
    "Line",
    "NoReply",
    "Plugin",
    "PortError",
    "ProtocolError",
    "Scan",
    "ScanRefused",
    "Simulator",
]
