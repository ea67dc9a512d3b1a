"""A head that sends a frame for each sheet, and its status in between."""

import numpy as np

from dotwatch_drivers.frame import codec
from dotwatch_drivers.frame.codec import State, Status
from dotwatch_drivers.simulator import BarSource, Simulator

_STATUS_INTERVAL_S = 0.2


class FrameSimulator(Simulator):
    def __init__(self, source: BarSource, baud: int | None = None) -> None:
        super().__init__(source)
        self.baud = baud
        self.bars_per_s = 5.0
        """0 is a stopped press."""
        self.fault: int | None = None
        """A state to report in place of measuring."""
        self._boot = 0
        self.power_cycle()

    def power_cycle(self) -> None:
        self._boot += 1
        self._sheet = 0
        self._bar_at_s = self._status_at_s = -np.inf

    def receive(self, data: bytes) -> bytes:
        return b""

    def unprompted(self, now_s: float) -> bytes:
        frames = b""
        if now_s - self._status_at_s >= _STATUS_INTERVAL_S:
            self._status_at_s = now_s
            status = Status(self.fault or State.READY, "dotwatch simulated head", "SIM-1", "1")
            frames += codec.encode_status(status)
        if self.bars_per_s and not self.fault and now_s - self._bar_at_s >= 1 / self.bars_per_s:
            # Keep the pace across late ticks, but make up for no long pause.
            self._bar_at_s = max(
                self._bar_at_s + 1 / self.bars_per_s, now_s - 0.5 / self.bars_per_s
            )
            self._sheet += 1
            bar = self._source()
            frames += codec.encode_bar(
                bar.wavelength_nm, bar.reflectance, self._sheet, boot=self._boot
            )
        return frames
