"""The host's dialogue with an STS."""

from collections.abc import Iterable
from contextlib import closing
from typing import Annotated, Literal

from msgspec import Meta

from dotwatch_drivers.errors import ProtocolError
from dotwatch_drivers.interface import Finding, Floats, Host, Identity
from dotwatch_drivers.line import Line
from dotwatch_drivers.ocean.detector import Detector, pixel_wavelengths
from dotwatch_drivers.ocean.module import Module
from dotwatch_drivers.ocean.options import HeadOptions
from dotwatch_drivers.ocean_sts import codec
from dotwatch_drivers.ocean_sts.codec import Kind, Message

_REPLY_TIMEOUT_S = 1.0
_BAUD_CHANGE_S = 1.0
_MOST_COEFFICIENTS = 16
_EDGE = codec.encode(Message(Kind.SIMULATE_EDGE))
_ASK_SERIAL = codec.encode(Message(Kind.SERIAL))


class Options(HeadOptions, frozen=True, kw_only=True):
    baud: Literal[9600, 19200, 38400, 57600, 115200] | None = None
    integration_us: Annotated[int, Meta(ge=10, le=85_000_000)] = 20_000
    trigger_delay_us: Annotated[int, Meta(ge=0, le=codec.LONGEST_TRIGGER_DELAY_US)] | None = None


class Sts(Module):
    name, rates = "STS", codec.BAUD_RATES

    def __init__(self, line: Line, options: Options) -> None:
        super().__init__(line)
        self._options = options
        self._requests_on_edge = 0

    def find(self, rates: Iterable[int], quick_s: float | None = None) -> bool:
        # An earlier connection may have left a spectrum waiting for an edge. No message is known
        # to cancel one, so it is offered its edge, and goes out with the rest of the old input.
        nudge, hurried = _EDGE + _ASK_SERIAL, quick_s is not None
        return self.line.find_baud(
            rates, nudge, lambda: self._ask(Kind.GET_BAUD), quick_s, hurried=hurried
        )

    def identify(self) -> Identity:
        serial = self._ask(Kind.SERIAL).partition(b"\0")[0].decode("ascii", "replace")
        firmware = int(codec.decode_number(self._ask(Kind.FIRMWARE_REVISION), "H"))
        return Identity("Ocean STS", serial, f"{firmware:04X}", self.line.known_baud)

    def move_to(self, baud: int) -> None:
        self._send(codec.setter(Kind.SET_BAUD, baud, flags=0))
        self.line.pause(_BAUD_CHANGE_S)

    def prepare(self, identity: Identity) -> tuple[str, Detector]:
        wavelength = self._coefficients(Kind.WAVELENGTH_COUNT, Kind.WAVELENGTH_COEFFICIENT)
        detector = Detector(
            pixel_wavelengths(wavelength, codec.PIXELS),
            self._coefficients(Kind.NONLINEARITY_COUNT, Kind.NONLINEARITY_COEFFICIENT),
            codec.FULL_SCALE_COUNTS,
        )
        # This comes first. An STS does not acquire without it, so a power cut that loses any
        # later setting ends in silence, and not in a wrong reading.
        self._set(Kind.SET_INTEGRATION, self._options.integration_us)
        self._set(Kind.SET_BINNING, 0)
        self._set(Kind.SET_BOXCAR, 0)
        if self._options.trigger_delay_us is not None:
            self._set(Kind.SET_TRIGGER_DELAY, self._options.trigger_delay_us)
        self._requests_on_edge = 0
        return identity.serial or "", detector

    def set_up(self, scans: int, *, lamp_on: bool, on_edge: bool) -> None:
        self._set(Kind.SET_SCANS, scans)
        self._set(Kind.SET_LAMP, int(lamp_on))
        self._set(Kind.SET_TRIGGER, codec.TRIGGER_ON_EDGE if on_edge else codec.TRIGGER_AT_ONCE)

    def can_set_up(self, scans: int) -> bool:
        return self.line.takes(codec.encode(codec.setter(Kind.SET_SCANS, scans)))

    def request_spectrum(self, *, on_edge: bool = False) -> None:
        self._send(Message(Kind.SPECTRUM))
        self._requests_on_edge += on_edge
        if on_edge and self._requests_on_edge == 1:
            # By M. West's STS-Driver, a module that waits hears only its other interfaces. One
            # that answers this before it sends the spectrum is not like that.
            if self.line.takes(_ASK_SERIAL):
                self.line.write(_ASK_SERIAL)
            else:
                self.listens = True

    def await_counts(self, timeout_s: float, scans: int) -> Floats | None:
        while self.line.wait_for_input(timeout_s):
            reply = self._read_frame(self._exposure_s(scans))
            if reply.kind == Kind.SERIAL:
                self.listens |= self._requests_on_edge == 1
            elif reply.error != codec.DEFERRED:
                return codec.decode_counts(codec.check_reply(reply, Kind.SPECTRUM))
        return None

    def receive_counts(self, scans: int) -> Floats:
        return codec.decode_counts(self._receive(Kind.SPECTRUM, self._exposure_s(scans)))

    def give_edge(self) -> None:
        self.line.write(_EDGE)

    def _exposure_s(self, scans: int) -> float:
        return scans * (self._options.integration_us + (self._options.trigger_delay_us or 0)) / 1e6

    def _coefficients(self, count_kind: Kind, kind: Kind) -> list[float]:
        count = int(codec.decode_number(self._ask(count_kind), "B"))
        if count > _MOST_COEFFICIENTS:
            raise ProtocolError(f"the STS claims to have {count} coefficients")
        return [codec.decode_number(self._ask(kind, bytes([i])), "f") for i in range(count)]

    def _set(self, kind: Kind, value: int) -> None:
        self._send(codec.setter(kind, value))
        self._receive(kind)

    def _ask(self, kind: Kind, data: bytes = b"") -> bytes:
        self._send(Message(kind, data))
        return self._receive(kind)

    def _send(self, request: Message) -> None:
        self.line.write(codec.encode(request))

    def _receive(self, kind: Kind, busy_s: float = 0.0) -> bytes:
        reply = self._read_frame(busy_s)
        if reply.error == codec.DEFERRED:
            reply = self._read_frame(busy_s)
        return codec.check_reply(reply, kind)

    def _read_frame(self, busy_s: float) -> Message:
        line = self.line
        # Twice the exposure, because reading the detector out takes time that is not documented.
        header = line.read_exactly(codec.HEADER_BYTES, _REPLY_TIMEOUT_S + 2 * busy_s)
        count = codec.bytes_to_come(header)
        rest = line.read_exactly(count, _REPLY_TIMEOUT_S + line.transfer_s(count))
        return codec.decode(header + rest)


def probe(port: str, host: Host) -> Finding | None:
    with closing(Line(port, host)) as line:
        line.open()
        module = Sts(line, Options())
        if not module.find(module.rates):
            return None
        # Whatever the present rate: a spectrum takes over two seconds at the power-up rate.
        return Finding(module.identify(), {"baud": max(module.rates)} if line.known_baud else {})
