"""The instrument's side of a protocol, with no I/O: bytes in, bytes out."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable

import numpy as np

from dotwatch_drivers.interface import Floats, Scan

BarSource = Callable[[], Scan]
"""Gives the next sheet's whole bar, at 10 nm."""


class Simulator(ABC):
    """A simulated instrument that looks at the bars of a source."""

    baud: int | None = None
    """The rate that it listens at. A port drops bytes sent at another; None hears any."""
    busy_s = 0.0
    """How long the latest reply took to make, as for an exposure. A paced port waits it out."""

    def __init__(self, source: BarSource) -> None:
        self._source = source
        self._unread: deque[Floats] = deque()

    @abstractmethod
    def receive(self, data: bytes) -> bytes:
        """Take bytes from the host, split anywhere, and return those to send back."""

    def unprompted(self, now_s: float) -> bytes:
        """Return what the instrument sends by itself at this time."""
        return b""

    @abstractmethod
    def power_cycle(self) -> None:
        """Forget all that a real instrument forgets, such as its baud rate."""

    def next_bar(self, wavelength_nm: Floats) -> Floats:
        """Read a whole bar. Beyond the source's range, its end bands are repeated."""
        bar = self._source()
        if np.array_equal(bar.wavelength_nm, wavelength_nm):
            return bar.reflectance
        return np.array(
            [np.interp(wavelength_nm, bar.wavelength_nm, row) for row in bar.reflectance]
        )

    def next_reading(self, wavelength_nm: Floats) -> Floats:
        """Read one patch, going along each bar in turn."""
        if not self._unread:
            self._unread.extend(self.next_bar(wavelength_nm))
        return self._unread.popleft()
