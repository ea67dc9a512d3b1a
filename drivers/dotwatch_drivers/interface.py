"""What a driver is to the daemon, and what the daemon is to a driver."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, MutableMapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import msgspec
import numpy as np
from numpy.typing import NDArray

from dotwatch_drivers.errors import DeviceError

if TYPE_CHECKING:
    from dotwatch_drivers.pluggable import Pluggable
    from dotwatch_drivers.simulator import BarSource, Simulator

Floats = NDArray[np.float64]
Direction = Literal["sent", "received"]
Pace = Literal["inline", "pulled"]


@dataclass(frozen=True, eq=False)
class Scan:
    """Readings in the order that they were taken."""

    wavelength_nm: Floats
    """Any rising grid that covers 400-700 nm. The daemon brings it to 10 nm."""
    reflectance: Floats
    """A row for each reading, where 1 is a perfect white."""
    whole_bar: bool = True
    """False for a spot instrument, whose readings the daemon assembles into bars."""
    invalid: Mapping[int, str] = field(default_factory=dict)
    """The rows that the driver knows to be unusable, each with a reason such as `clipped`."""
    sheet: int | None = None
    """The instrument's own sheet counter, if it has one."""
    missed: int = 0
    """How many scans are known to have been lost since the last one."""
    condition: str | None = None
    """The measurement condition, `M0` to `M3`, where the instrument or the file states it."""


@dataclass(frozen=True)
class Identity:
    """What an instrument says about itself."""

    model: str
    serial: str | None = None
    firmware: str | None = None
    baud: int | None = None


@dataclass(frozen=True)
class Finding:
    """An instrument that a probe found, and the options that its driver needs to reach it."""

    identity: Identity
    options: Mapping[str, str | int] = field(default_factory=dict)
    caution: str | None = None
    """What the user should know before relying on it."""
    certain: bool = True
    """False when other instruments answer alike, so that the probe looks on."""

    @classmethod
    def at_its_rate(cls, identity: Identity) -> "Finding":
        """With the option `baud`, if the port has a rate."""
        return cls(identity, {"baud": identity.baud} if identity.baud else {})


@dataclass(frozen=True)
class CalibrationStep:
    """One step of a calibration, and what the operator must do before it."""

    name: str
    instruction: str


@dataclass(frozen=True, eq=False)
class Host:
    """The daemon's services to one driver."""

    stop: threading.Event = field(default_factory=threading.Event)
    """Set when the daemon is stopping. No wait may outlast it by more than a moment."""
    memory: MutableMapping[str, bytes] = field(default_factory=dict)
    """Kept across restarts, for calibration data and the like."""
    folder: Path = Path()
    """The folder of the settings file, where relative paths start."""
    tap: Callable[[Direction, bytes], None] | None = None
    """Sees every byte on the line, for captures."""
    read_file: Callable[[Path], Scan] | None = None
    """Reads a measurement file, or raises `InputError`."""
    hurried: bool = False
    """In a probe's first round, which does not wait for an instrument that is slow to answer."""


class Driver(ABC):
    """One connection to one instrument, used by one thread.

    The daemon calls `connect`, then `read` again and again. After any `InstrumentError` but
    `ScanRefused` it calls `close` and starts over with a new driver, so a driver needs no recovery
    code, but `connect` must get back in step with an instrument left in any state.
    """

    calibration_steps: tuple[CalibrationStep, ...] = ()
    paced_by_instrument: bool = False
    """True when the instrument sends on its own or waits for a trigger: read again at once."""
    by_patch: bool = False
    """True for a spot instrument, so that a person is shown the next patch from the start."""
    job_condition: str | None = None
    """Set by the daemon before each read, for a driver that can choose among conditions."""
    calibration_due: str | None = None
    """Set by the driver while the instrument asks for a calibration, in words for the operator."""
    notice: str | None = None
    """Set by the driver while the operator should know something that is no fault."""

    @abstractmethod
    def connect(self) -> Identity:
        """Open the port, find the instrument and set it up."""

    @abstractmethod
    def read(self, patch_count: int) -> Scan | None:
        """Take the next scan of a bar with so many patches.

        A driver that waits for a trigger returns None about once a second while none comes.
        """

    def calibrate(self, step: str) -> None:
        """Carry out one of `calibration_steps`, or raise `CalibrationError`."""
        raise DeviceError(f'this driver has no calibration step "{step}"')

    @abstractmethod
    def close(self) -> None:
        """Release the port. Safe at any time, and never raises."""


@dataclass(frozen=True)
class Plugin:
    """The object that an entry point in the group `dotwatch.drivers` names."""

    summary: str
    options: type[msgspec.Struct]
    """The type of an instrument's `options` in the settings."""
    driver: Callable[[str, Any, Host], Driver]
    """Makes a driver from a port, the options and the host. Does no I/O on the port."""
    simulator: "Callable[[BarSource, Any], Simulator] | None" = None
    """Makes a simulator that suits a driver with the same options."""
    probe: "Callable[[str, Host], Finding | None] | None" = None
    """Looks for the instrument on a port, at every rate, with commands that change nothing.

    Without it, `dotwatch probe` tries `connect` with the default options.
    """
    serial: bool = True
    """False when the port is no serial line, so that `dotwatch probe` passes the driver over."""
    stand_in: "Callable[[BarSource, Any, Path], Pluggable] | None" = None
    """For a port that is no serial line: makes a simulated instrument that stands at a path."""
    pace: Callable[[Any, Host], Pace] = lambda _options, _host: "inline"
    """From the options: `pulled` where a person starts each scan, so that every sheet counts."""


def pace_by_trigger(options: Any, _host: Host) -> Pace:
    """The `pace` of a driver whose option `trigger` is `key` when a person starts each scan."""
    return "pulled" if options.trigger == "key" else "inline"
