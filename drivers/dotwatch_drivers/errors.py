"""What can go wrong with an instrument. Each message is shown to a person."""


class InstrumentError(Exception):
    """The instrument gave no reading. The daemon closes the driver and connects again."""


class PortError(InstrumentError):
    """The port is absent, taken or unplugged."""


class NoReply(InstrumentError):
    """The instrument stayed silent, or stopped in the middle of a reply."""


class ProtocolError(InstrumentError):
    """The reply is damaged, or is not the answer to what was asked."""


class DeviceError(InstrumentError):
    """The instrument answered properly, and reported a fault of its own."""


class CalibrationError(DeviceError):
    """The instrument needs calibrating, or its calibration failed."""


class CalibrationUnfinished(CalibrationError):
    """The operator must do something more, and repeat the step. The connection goes on."""


class ScanRefused(DeviceError):
    """One scan cannot be used. The operator is told, and the connection goes on."""


class Stopped(Exception):
    """The daemon is stopping, so a wait was cut short. Drivers let this pass."""
