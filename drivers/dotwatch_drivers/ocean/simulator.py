"""A made-up head around a simulated module: a lamp, a patch and a detector with its flaws."""

import time
from abc import abstractmethod
from collections.abc import Sequence
from functools import cache
from typing import Literal

import numpy as np
from numpy.polynomial.polynomial import polyval

from dotwatch_drivers.interface import Floats
from dotwatch_drivers.ocean.options import HeadOptions
from dotwatch_drivers.simulator import BarSource, Simulator

_SOURCE_NM = np.arange(380.0, 731.0, 10.0)
# As shares of full scale.
_DARK, _HOT_PIXEL, _READ_NOISE, _PEAK = 0.09, 0.0015, 0.0002, 0.73
_COLD_LAMP_LOSS = 0.25
_BETWEEN_PATCHES = 0.3
_MOST_UNREAD_BYTES = 300


@cache
def _spline(pixel_nm: tuple[float, ...]) -> Floats:
    """From a source's bands to the pixels."""
    from scipy.interpolate import CubicSpline

    within = np.clip(pixel_nm, _SOURCE_NM[0] - 10, _SOURCE_NM[-1] + 10)
    return np.asarray(CubicSpline(_SOURCE_NM, np.eye(len(_SOURCE_NM)), bc_type="natural")(within))


class HeadSimulator(Simulator):
    """A head whose lamp suits the options' integration time.

    With the lamp line off it sees darkness. Told to take more scans than the options say, as it
    never is for a reading, it sees the white tile. Otherwise it sees the next patch.
    """

    def __init__(
        self,
        source: BarSource,
        options: HeadOptions,
        pixel_nm: Floats,
        nonlinearity: Sequence[float],
        full_scale: int,
    ) -> None:
        super().__init__(source)
        self.pixel_nm = pixel_nm
        self.lamp: Floats = np.exp(-(((pixel_nm - 570) / 150) ** 2))
        self.brightness = 1.0
        """The lamp's strength, against that which suits the options."""
        self.warm_up_s = 0.0
        """The lamp's time constant."""
        self.triggering = True
        """Whether the press gives an edge, whenever a spectrum is waiting for one."""
        self.trigger_s = 0.02
        self.while_armed: Literal["listens", "queues", "drops"] = "listens"
        """What becomes of input while a spectrum waits for its edge."""
        self._options, self._nonlinearity, self._full_scale = options, nonlinearity, full_scale
        self._to_pixels = _spline(tuple(pixel_nm.tolist()))
        self._random = np.random.default_rng(0)
        self._dark = _DARK + self._random.exponential(_HOT_PIXEL, len(pixel_nm))
        self.power_cycle()

    def power_cycle(self) -> None:
        self.baud = 9600
        self._armed = False
        self._edge_at_s: float | None = None
        self._lit_at_s: float | None = None
        self._received = b""

    def receive(self, data: bytes) -> bytes:
        self._received += data
        replies = []
        while not self._deaf and (reply := self._obey_next()) is not None:
            replies.append(reply)
        if self._deaf:
            self._received = self._received[: _MOST_UNREAD_BYTES * (self.while_armed == "queues")]
        return b"".join(replies)

    def unprompted(self, now_s: float) -> bytes:
        if not (self._armed and self.triggering):
            return b""
        if self._edge_at_s is None:
            self._edge_at_s = now_s + self.trigger_s
        return self._spectrum() + self.receive(b"") if now_s >= self._edge_at_s else b""

    @property
    def _deaf(self) -> bool:
        return self._armed and self.while_armed != "listens"

    @abstractmethod
    def _obey_next(self) -> bytes | None:
        """Take one whole request from `_received`, if there is one, and return its reply."""

    @abstractmethod
    def _spectrum(self) -> bytes: ...

    def _counts(self, exposure_us: int, scans: int, lamp_on: bool, on_patch: bool = True) -> Floats:
        """Make an acquisition, which is also when the lamp line changes. Return its mean."""
        self._armed, self._edge_at_s, self.busy_s = False, None, scans * exposure_us / 1e6
        light = self.brightness * exposure_us / self._options.integration_us * self._glow(lamp_on)
        if scans > self._options.scans or not lamp_on:
            view = self._options.tile_at(self.pixel_nm)
        elif on_patch:
            view = self._to_pixels @ self.next_reading(_SOURCE_NM)
        else:
            view = np.full(len(self.pixel_nm), _BETWEEN_PATCHES)
        full_scale = self._full_scale
        linear = full_scale * np.minimum(_PEAK * self.lamp * light * view, 2)
        # The coefficients give linear = signal / k(signal), and k changes slowly.
        signal = linear
        for _ in range(6):
            signal = linear * polyval(np.minimum(signal, full_scale), self._nonlinearity)
        noise = self._random.normal(0, _READ_NOISE / np.sqrt(scans), len(signal))
        return np.asarray(np.clip(full_scale * (self._dark + noise) + signal, 0, full_scale))

    def _glow(self, lamp_on: bool) -> float:
        self._lit_at_s = (self._lit_at_s or time.monotonic()) if lamp_on else None
        if self._lit_at_s is None or not self.warm_up_s:
            return float(lamp_on)
        lit_s = time.monotonic() - self._lit_at_s
        return 1 - _COLD_LAMP_LOSS * float(np.exp(-lit_s / self.warm_up_s))
