"""An STS as its documented dialogue shows it. No capture of a real one was available."""

import struct

import numpy as np

from dotwatch_drivers.errors import ProtocolError
from dotwatch_drivers.ocean.detector import pixel_wavelengths
from dotwatch_drivers.ocean.simulator import HeadSimulator
from dotwatch_drivers.ocean_sts import codec
from dotwatch_drivers.ocean_sts.codec import Flag, Kind, Message
from dotwatch_drivers.ocean_sts.driver import Options
from dotwatch_drivers.simulator import BarSource

_WAVELENGTH = (337.0, 0.455, 2.5e-5, -6e-9)
_NONLINEARITY = (0.96, 9e-6, -7e-10, 1e-14, 0.0, 0.0, 0.0, 0.0)
_COEFFICIENTS: dict[int, tuple[float, ...]] = {
    Kind.WAVELENGTH_COEFFICIENT: _WAVELENGTH,
    Kind.NONLINEARITY_COEFFICIENT: _NONLINEARITY,
}
_ALLOWED: dict[int, range | tuple[int, ...]] = {
    Kind.SET_BAUD: codec.BAUD_RATES,
    Kind.SET_INTEGRATION: range(10, 85_000_001),
    Kind.SET_TRIGGER: (codec.TRIGGER_AT_ONCE, codec.TRIGGER_ON_EDGE),
    Kind.SET_SCANS: range(1, 5001),
    Kind.SET_LAMP: (0, 1),
    Kind.SET_BINNING: (0,),
    Kind.SET_BOXCAR: (0,),
    Kind.SET_TRIGGER_DELAY: range(codec.LONGEST_TRIGGER_DELAY_US + 1),
}


class OceanStsSimulator(HeadSimulator):
    def __init__(self, source: BarSource, options: Options) -> None:
        pixel_nm = pixel_wavelengths(_WAVELENGTH, codec.PIXELS)
        super().__init__(source, options, pixel_nm, _NONLINEARITY, codec.FULL_SCALE_COUNTS)
        self.serial = "S00001"

    def power_cycle(self) -> None:
        super().power_cycle()
        self._settings: dict[int, int] = {Kind.SET_SCANS: 1, Kind.SET_LAMP: 0, Kind.SET_TRIGGER: 0}

    def _obey_next(self) -> bytes | None:
        request = self._next_request()
        return None if request is None else self._reply(request)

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
            return self._spectrum(on_patch=False) if self._armed else b""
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
            Kind.WAVELENGTH_COUNT: bytes([len(_WAVELENGTH)]),
            Kind.NONLINEARITY_COUNT: bytes([len(_NONLINEARITY)]),
        }
        return answers.get(request.kind, codec.UNKNOWN_TYPE)

    def _spectrum(self, on_patch: bool = True) -> bytes:
        exposure_us, scans = self._settings[Kind.SET_INTEGRATION], self._settings[Kind.SET_SCANS]
        counts = self._counts(exposure_us, scans, bool(self._settings[Kind.SET_LAMP]), on_patch)
        data = np.rint(counts).astype("<u2").tobytes()
        return codec.encode(Message(Kind.SPECTRUM, data, Flag.RESPONSE))
