"""A CR30, as captures of a real one show it."""

import numpy as np

from dotwatch_drivers.cr30 import codec
from dotwatch_drivers.cr30.codec import Frame
from dotwatch_drivers.errors import ProtocolError
from dotwatch_drivers.simulator import BarSource, Simulator

_NOISE_PERCENT = 1e-4
"""Two real readings are never the same, and the driver counts on that."""
_PATIENCE_S = 1.0
"""How much longer the operator waits while the last reading has not been fetched."""


class Cr30Simulator(Simulator):
    """Like the real one, it answers only a frame that comes whole and alone."""

    def __init__(self, source: BarSource, triggering: bool = False) -> None:
        super().__init__(source)
        self.triggering = triggering
        """Whether an operator presses the button, once the line has fallen quiet."""
        self.trigger_s = 0.5
        self._random = np.random.default_rng(0)
        self.power_cycle()

    def power_cycle(self) -> None:
        self._values = b""
        self._quiet_since_s: float | None = None
        self._fetched = False

    def receive(self, data: bytes) -> bytes:
        self._quiet_since_s = None
        try:
            kind = codec.decode(data).kind
        except ProtocolError:
            return b""
        self._fetched = kind in (codec.PARTS[-1], codec.CALIBRATIONS["white"])
        if kind == codec.MEASURE:
            return self.measure(asked=True)
        if kind == codec.IDENTIFY:
            payload = bytes(codec.MODEL_AT) + codec.MODEL
        elif kind in codec.CALIBRATIONS.values():
            payload = bytes(codec.DATA_AT) + bytes([codec.CALIBRATED])
        elif kind in codec.PARTS:
            size = 4 * codec.VALUES_IN_A_PART
            payload = bytes(codec.DATA_AT) + self._values[codec.PARTS.index(kind) * size :][:size]
        else:
            return data
        return codec.encode(Frame(kind, payload))

    def unprompted(self, now_s: float) -> bytes:
        if self._quiet_since_s is None:
            self._quiet_since_s = now_s
        due_s = self._quiet_since_s + self.trigger_s + (0 if self._fetched else _PATIENCE_S)
        return self.measure(asked=False) if self.triggering and now_s >= due_s else b""

    def measure(self, *, asked: bool) -> bytes:
        percent = 100 * self.next_reading(codec.WAVELENGTH_NM)
        percent += self._random.normal(0, _NOISE_PERCENT, len(percent))
        self._values = percent.astype("<f4").tobytes()
        self._quiet_since_s, self._fetched = None, False
        return codec.encode(Frame(codec.MEASURED, codec.BANDS, asked))
