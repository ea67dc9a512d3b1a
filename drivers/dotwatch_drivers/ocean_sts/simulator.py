"""An STS as its documented dialogue shows it. No capture of a real one was available."""

import struct

import numpy as np

from dotwatch_drivers.errors import ProtocolError
from dotwatch_drivers.interface import Floats
from dotwatch_drivers.ocean_sts import codec, optics
from dotwatch_drivers.ocean_sts.codec import Flag, Kind, Message
from dotwatch_drivers.ocean_sts.options import Options
from dotwatch_drivers.simulator import BarSource, Simulator

_EDGE_AFTER_S = 0.02
_BETWEEN_PATCHES = np.full(codec.PIXELS, 0.3)
_COEFFICIENTS: dict[int, tuple[float, ...]] = {
    Kind.WAVELENGTH_COEFFICIENT: optics.WAVELENGTH_COEFFICIENTS,
    Kind.NONLINEARITY_COEFFICIENT: optics.NONLINEARITY_COEFFICIENTS,
}
_ALLOWED: dict[int, range | tuple[int, ...]] = {
    Kind.SET_BAUD: codec.BAUD_RATES,
    Kind.SET_INTEGRATION: range(10, 85_000_001),
    Kind.SET_TRIGGER: (codec.TRIGGER_AT_ONCE, codec.TRIGGER_ON_EDGE),
    Kind.SET_SCANS: range(1, 5001),
    Kind.SET_LAMP: (0, 1),
    Kind.SET_BINNING: (0,),
    Kind.SET_BOXCAR: (0,),
    Kind.SET_TRIGGER_DELAY: range(2**32),
}


class OceanStsSimulator(Simulator):
    """A head whose lamp suits the options' integration time.

    With the lamp line off it sees darkness. Told to average more scans than the options say, as
    only a calibration does, it sees the white tile. Otherwise it sees the next patch.
    """

    def __init__(self, source: BarSource, options: Options) -> None:
        super().__init__(source)
        self.serial = "S00001"
        self.brightness = 1.0
        """The lamp's strength, against that which suits the options."""
        self.triggering = True
        """Whether the press gives an edge, whenever a spectrum is waiting for one."""
        self._options = options
        self._optics = optics.Optics()
        self.power_cycle()

    def power_cycle(self) -> None:
        self.baud = codec.BAUD_RATES[0]
        self._settings: dict[int, int] = {Kind.SET_SCANS: 1, Kind.SET_LAMP: 0, Kind.SET_TRIGGER: 0}
        self._armed = False
        self._edge_at_s: float | None = None
        self._received = b""

    def receive(self, data: bytes) -> bytes:
        self._received += data
        replies = []
        while request := self._next_request():
            replies.append(self._reply(request))
        return b"".join(replies)

    def unprompted(self, now_s: float) -> bytes:
        if not (self._armed and self.triggering):
            return b""
        if self._edge_at_s is None:
            self._edge_at_s = now_s + _EDGE_AFTER_S
        return self._spectrum() if now_s >= self._edge_at_s else b""

    def _next_request(self) -> Message | None:
        while (start := self._received.find(codec.START)) >= 0:
            self._received = waiting = self._received[start:]
            if len(waiting) < codec.HEADER_BYTES:
                return None
            try:
                size = codec.HEADER_BYTES + codec.bytes_to_come(waiting[: codec.HEADER_BYTES])
                if len(waiting) < size:
                    return None
                request = codec.decode(waiting[:size])
            except ProtocolError:
                self._received = waiting[1:]
            else:
                self._received = waiting[size:]
                return request
        self._received = self._received[-1:]
        return None

    def _reply(self, request: Message) -> bytes:
        if request.kind == Kind.SPECTRUM:
            if Kind.SET_INTEGRATION not in self._settings:
                return b""
            self._armed = self._settings[Kind.SET_TRIGGER] == codec.TRIGGER_ON_EDGE
            return b"" if self._armed else self._spectrum()
        if request.kind == Kind.SIMULATE_EDGE:
            return self._spectrum(_BETWEEN_PATCHES) if self._armed else b""
        outcome = self._set(request) if request.kind in _ALLOWED else self._look_up(request)
        if isinstance(outcome, bytes):
            return codec.encode(Message(request.kind, outcome, Flag.RESPONSE))
        if request.kind in _ALLOWED and not request.flags & Flag.ACK_REQUESTED:
            return b""
        flags = Flag.RESPONSE | (Flag.NACK if outcome else Flag.ACK)
        return codec.encode(Message(request.kind, b"", flags, outcome))

    def _set(self, request: Message) -> int:
        """Return an error number, or 0."""
        if len(request.data) != codec.SETTER_BYTES[request.kind]:
            return codec.WRONG_LENGTH
        value = int.from_bytes(request.data, "little")
        if value not in _ALLOWED[request.kind]:
            return codec.INVALID_PAYLOAD
        self._settings[request.kind] = value
        if request.kind == Kind.SET_BAUD:
            self.baud = value
        return 0

    def _look_up(self, request: Message) -> bytes | int:
        """Return the answer to a query, or an error number."""
        if coefficients := _COEFFICIENTS.get(request.kind):
            if len(request.data) != 1 or request.data[0] >= len(coefficients):
                return codec.NO_SUCH_INFORMATION
            return struct.pack("<f", coefficients[request.data[0]])
        answers: dict[int, bytes] = {
            Kind.HARDWARE_REVISION: b"\x01",
            Kind.FIRMWARE_REVISION: struct.pack("<H", 1),
            Kind.SERIAL: self.serial.encode("ascii"),
            Kind.LONGEST_SERIAL: b"\x10",
            Kind.GET_BAUD: struct.pack("<I", self.baud),
            Kind.WAVELENGTH_COUNT: bytes([len(optics.WAVELENGTH_COEFFICIENTS)]),
            Kind.NONLINEARITY_COUNT: bytes([len(optics.NONLINEARITY_COEFFICIENTS)]),
        }
        return answers.get(request.kind, codec.UNKNOWN_TYPE)

    def _spectrum(self, view: Floats | None = None) -> bytes:
        self._armed, self._edge_at_s = False, None
        exposure = self._settings[Kind.SET_INTEGRATION] / self._options.integration_us
        light = self.brightness * exposure * (self._view() if view is None else view)
        counts = self._optics.counts(light, self._settings[Kind.SET_SCANS])
        return codec.encode(Message(Kind.SPECTRUM, counts.astype("<u2").tobytes(), Flag.RESPONSE))

    def _view(self) -> Floats:
        if not self._settings[Kind.SET_LAMP]:
            return np.zeros(codec.PIXELS)
        if self._settings[Kind.SET_SCANS] > self._options.scans:
            return self._options.tile_at(optics.PIXEL_NM)
        return optics.at_pixels(self.next_reading(optics.SOURCE_NM))
