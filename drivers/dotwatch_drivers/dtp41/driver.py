"""The host's dialogue with a DTP41."""

from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from typing import Annotated, Literal

from msgspec import Meta, Struct

from dotwatch_drivers.dtp41 import codec
from dotwatch_drivers.dtp41.codec import Switch
from dotwatch_drivers.errors import DeviceError, NoReply, ProtocolError, ScanRefused
from dotwatch_drivers.interface import Driver, Finding, Host, Identity, Scan
from dotwatch_drivers.line import Line

_PROBE_TIMEOUT_S = 0.5
_COMMAND_TIMEOUT_S = 1.5
_SEND_TIMEOUT_PER_PATCH_S = 0.1
_LONGEST_TEXT_BYTES = 512
_KEY_WAIT_S = 1.0
_WAITS_BETWEEN_CHECKS = 5

# Until these are set, the instrument may speak another protocol or give another model's name.
_DIALECT = {
    Switch.PROTOCOL: 0,
    Switch.HANDSHAKE: 0,
    Switch.EMULATION: 0,
    Switch.ECHO: 0,
    Switch.LINE_ENDING: 0,
}
# Plain tab-separated reflectances with two decimals, sent only when asked for. The separator
# comes first: a power cut after it brings back commas, so lost settings cannot go unnoticed.
_SET_UP = {
    Switch.SEPARATOR: 2,
    Switch.AUTO_TRANSMIT: 0,
    Switch.DECIMAL_POINT: 1,
    Switch.DECIMALS: 2,
    Switch.MIN_MAX: 0,
    Switch.PERSISTENT_ERRORS: 0,
    Switch.LABELS: 0,
    Switch.LIGHT_PATH: 0,
    Switch.OUTPUT_TYPE: 3,
    Switch.DENSITY_STATUS: 4,
    Switch.ILLUMINANT: 4,
}


class Options(Struct, frozen=True):
    mode: Literal["strip", "static"] = "strip"
    baud: Literal[300, 600, 1200, 2400, 4800, 9600, 19200, 38400, 57600] | None = None
    """Move the instrument to this rate. By default it stays at the rate where it is found."""
    patch_mm: Annotated[float, Meta(gt=0, le=99.99)] = 7.37
    gap_mm: Annotated[float, Meta(ge=0, le=99.99)] = 2.03
    samples: Annotated[int, Meta(ge=1, le=255)] = 1
    """How many samples the instrument averages for a static reading."""
    measure_timeout_s: Annotated[float, Meta(gt=0, le=3600)] = 30.0
    trigger: Literal["host", "key"] = "host"
    """Whether dotwatch starts each measurement, or a person does, at the instrument."""


class Dtp41(Driver):
    def __init__(self, port: str, options: Options, host: Host) -> None:
        self.paced_by_instrument = options.trigger == "key"
        self.by_patch = options.mode == "static"
        self._options = options
        self._line = Line(port, host)
        self._model = ""
        self._strip_patches: int | None = None
        self._waits: int | None = None
        """For a key, since the last check. None just after setting up."""

    def connect(self) -> Identity:
        self._line.open()
        wanted = self._options.baud
        self._find_baud((wanted, *codec.BAUD_RATES) if wanted else codec.BAUD_RATES)
        self._set(_DIALECT)
        # Most replies look alike. If this is the answer to an earlier command, the name is missing.
        self._identify()
        if wanted and self._line.can_move_to(wanted):
            # The reply may come at either rate, or not at all.
            with suppress(NoReply, ProtocolError):
                self._exchange(codec.set_baud(wanted), _PROBE_TIMEOUT_S)
            self._find_baud([wanted])
        static = self._options.mode == "static"
        self._set({**_SET_UP, Switch.STRIP_MODE: int(not static)})
        if static:
            self._set({Switch.SAMPLES_AVERAGED: self._options.samples, Switch.STATIC_READINGS: 1})
        # A press of the button sends a status that nobody asked for.
        self._ask(codec.BUTTON_OFF)
        return Identity(self._model, baud=self._line.known_baud)

    def look(self) -> Identity | None:
        """Open the port and find the instrument, but change none of its settings."""
        self._line.open()
        found = self._line.find_baud(codec.BAUD_RATES, b"\r", self._identify)
        return Identity(self._model, baud=self._line.known_baud) if found else None

    def read(self, patch_count: int) -> Scan | None:
        strip = self._options.mode == "strip"
        count = patch_count if strip else 1
        if strip and count != self._strip_patches:
            if count > codec.MOST_PATCHES:
                raise DeviceError(f"a DTP41 strip has at most {codec.MOST_PATCHES} patches")
            self._ask(codec.define_strip(count, self._options.patch_mm, self._options.gap_mm))
            self._strip_patches, self._waits = count, None
        measured = self._await_key() if self.paced_by_instrument else self._measure()
        if measured is None:
            return None
        if self.paced_by_instrument and measured.status in codec.MISREADS:
            self._ask(codec.CLEAR_ERRORS)
            raise ScanRefused(f"{codec.status_error(measured.status)}; measure it again")
        if self._lines_of(measured):
            raise ProtocolError("the DTP41 sent data that was not asked for")
        timeout_s = _COMMAND_TIMEOUT_S + _SEND_TIMEOUT_PER_PATCH_S * count
        spectra = codec.decode_spectra(self._ask(codec.SEND_SPECTRA, timeout_s, count))
        if len(spectra) != count:
            raise ProtocolError(f"the DTP41 sent {len(spectra)} spectra for {count} patches")
        return Scan(codec.WAVELENGTH_NM, spectra, whole_bar=strip)

    def close(self) -> None:
        self._line.close()

    def _measure(self) -> codec.Reply:
        # Noise picked up since the last reading would spoil this one.
        self._line.drain(quiet_s=0)
        return self._exchange(codec.MEASURE, self._options.measure_timeout_s)

    def _await_key(self) -> codec.Reply | None:
        """Return the status that comes unasked when a person has measured."""
        if self._waits is None:
            # A status that is left over from setting up would pass for a measurement's.
            self._identify()
            self._ask(codec.BUTTON_ON)
            self._waits = 0
        elif self._waits >= _WAITS_BETWEEN_CHECKS:
            self._waits = 0
            if measured := self._check():
                return measured
        self._waits += 1
        if self._line.wait_past(b"\r\n", _KEY_WAIT_S):
            return codec.decode_reply(self._receive(_COMMAND_TIMEOUT_S))
        return None

    def _check(self) -> codec.Reply | None:
        """See that it is alive and still set up. Return any measurement's status that came first.

        Its name is asked for, as no other reply differs from the status of a measurement.
        """
        self._line.write(codec.IDENTIFY.encode("ascii") + b"\r")
        measured = None
        for _ in range(2):
            reply = codec.decode_reply(raw := self._receive(_COMMAND_TIMEOUT_S))
            if b"\n" in raw.strip():  # the factory's line ending
                raise DeviceError("the DTP41 has lost its settings; check its power supply")
            if reply.status == codec.BUSY or codec.find_model(reply.lines):
                return measured
            measured = reply
        raise ProtocolError("the DTP41's replies are out of step")

    def _find_baud(self, rates: Iterable[int]) -> None:
        # A lone CR ends any half-sent command, and gets a status.
        if not self._line.find_baud(rates, b"\r", self._clear):
            raise NoReply(f"no DTP41 answers on {self._line.port}; check its power and cable")

    def _clear(self) -> None:
        """End a measurement or an error that an earlier connection left behind."""
        status = self._exchange("", _COMMAND_TIMEOUT_S).status
        if status == codec.BUSY:
            self._exchange(codec.ABORT, _COMMAND_TIMEOUT_S)
            self._line.drain()
        if status != codec.OK:
            self._ask(codec.CLEAR_ERRORS)

    def _identify(self) -> None:
        model = codec.find_model(self._exchange(codec.IDENTIFY, _COMMAND_TIMEOUT_S).lines)
        if model is None:
            raise ProtocolError(f"the instrument on {self._line.port} is not a DTP41")
        self._model = model

    def _set(self, switches: Mapping[Switch, int]) -> None:
        for switch, value in switches.items():
            self._ask(codec.set_switch(switch, value))

    def _ask(
        self, command: str, timeout_s: float = _COMMAND_TIMEOUT_S, spectra: int = 0
    ) -> tuple[str, ...]:
        return self._lines_of(self._exchange(command, timeout_s, spectra))

    def _lines_of(self, reply: codec.Reply) -> tuple[str, ...]:
        if reply.status != codec.OK:
            with suppress(NoReply, ProtocolError):
                self._exchange(codec.CLEAR_ERRORS, _COMMAND_TIMEOUT_S)
            raise codec.status_error(reply.status)
        return reply.lines

    def _exchange(self, command: str, timeout_s: float, spectra: int = 0) -> codec.Reply:
        self._line.write(command.encode("ascii") + b"\r")
        return codec.decode_reply(self._receive(timeout_s, spectra))

    def _receive(self, timeout_s: float, spectra: int = 0) -> bytes:
        expected_bytes = spectra * codec.LINE_BYTES
        return self._line.read_until(
            codec.REPLY_END,
            timeout_s + self._line.transfer_s(expected_bytes),
            2 * expected_bytes + _LONGEST_TEXT_BYTES,
        )


def probe(port: str, host: Host) -> Finding | None:
    with closing(Dtp41(port, Options(), host)) as driver:
        identity = driver.look()
    return Finding.at_its_rate(identity) if identity else None
