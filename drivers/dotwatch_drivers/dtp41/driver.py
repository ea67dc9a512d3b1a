"""The host's dialogue with a DTP41."""

from contextlib import suppress
from typing import Annotated, Literal

from msgspec import Meta, Struct

from dotwatch_drivers.dtp41 import codec
from dotwatch_drivers.dtp41.codec import Switch
from dotwatch_drivers.errors import DeviceError, NoReply, ProtocolError
from dotwatch_drivers.interface import Driver, Host, Identity, Scan
from dotwatch_drivers.line import Line

_PROBE_TIMEOUT_S = 0.5
_COMMAND_TIMEOUT_S = 1.5
_SEND_TIMEOUT_PER_PATCH_S = 0.1
_LONGEST_TEXT_BYTES = 512

# Plain tab-separated reflectances with two decimals, sent only when asked for.
_SET_UP = {
    Switch.PROTOCOL: 0,
    Switch.HANDSHAKE: 0,
    Switch.EMULATION: 0,
    Switch.ECHO: 0,
    Switch.LINE_ENDING: 0,
    Switch.AUTO_TRANSMIT: 0,
    Switch.DECIMAL_POINT: 1,
    Switch.SEPARATOR: 2,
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
    measure_timeout_s: Annotated[float, Meta(gt=0)] = 30.0


class Dtp41(Driver):
    def __init__(self, port: str, options: Options, host: Host) -> None:
        self._options = options
        self._line = Line(port, host)
        self._strip_patches: int | None = None

    def connect(self) -> Identity:
        self._line.open()
        self._find_baud()
        if self._options.baud not in (None, self._line.baud):
            self._change_baud(self._options.baud or self._line.baud)
        # A reply left over from an earlier dialogue cannot pass for this one.
        name = next(
            (text for text in self._ask(codec.IDENTIFY) if text.startswith(codec.MODELS)), None
        )
        if name is None:
            raise ProtocolError(f"the instrument on {self._line.port} is not a DTP41")
        static = self._options.mode == "static"
        switches = {**_SET_UP, Switch.STRIP_MODE: int(not static)}
        if static:
            switches |= {Switch.SAMPLES_AVERAGED: self._options.samples, Switch.STATIC_READINGS: 1}
        for switch, value in switches.items():
            self._ask(codec.set_switch(switch, value))
        # A press of the button would send a status that nobody asked for.
        self._ask(codec.BUTTON_OFF)
        return Identity(model=name, baud=self._line.baud)

    def read(self, patch_count: int) -> Scan:
        strip = self._options.mode == "strip"
        count = patch_count if strip else 1
        if strip and count != self._strip_patches:
            if count > codec.MOST_PATCHES:
                raise DeviceError(f"a DTP41 strip has at most {codec.MOST_PATCHES} patches")
            self._ask(codec.define_strip(count, self._options.patch_mm, self._options.gap_mm))
            self._strip_patches = count
        if self._ask(codec.MEASURE, self._options.measure_timeout_s):
            raise ProtocolError("the DTP41 sent data that was not asked for")
        timeout_s = _COMMAND_TIMEOUT_S + _SEND_TIMEOUT_PER_PATCH_S * count
        spectra = codec.decode_spectra(self._ask(codec.SEND_SPECTRA, timeout_s, count))
        if len(spectra) != count:
            raise ProtocolError(f"the DTP41 sent {len(spectra)} spectra for {count} patches")
        return Scan(codec.WAVELENGTH_NM, spectra, whole_bar=strip)

    def close(self) -> None:
        self._line.close()

    def _find_baud(self) -> None:
        for baud in dict.fromkeys((self._options.baud or codec.BAUD_RATES[0], *codec.BAUD_RATES)):
            self._line.set_baud(baud)
            if self._in_step():
                return
        raise NoReply(f"no DTP41 answers on {self._line.port}; check its power and cable")

    def _change_baud(self, baud: int) -> None:
        # The reply may come at either rate, or not at all.
        with suppress(NoReply, ProtocolError):
            self._exchange(codec.set_baud(baud), _PROBE_TIMEOUT_S)
        self._find_baud()

    def _in_step(self) -> bool:
        """A lone CR ends any half-sent command and gets a status; a second one must get OK."""
        self._line.write(b"\r")
        if not self._line.read_some(_PROBE_TIMEOUT_S):
            return False
        self._line.drain()
        try:
            if self._exchange("", _PROBE_TIMEOUT_S).status != codec.OK:
                self._exchange(codec.CLEAR_ERRORS, _PROBE_TIMEOUT_S)
        except (NoReply, ProtocolError):
            return False
        return True

    def _ask(
        self, command: str, timeout_s: float = _COMMAND_TIMEOUT_S, spectra: int = 0
    ) -> tuple[str, ...]:
        reply = self._exchange(command, timeout_s, spectra)
        if reply.status != codec.OK:
            with suppress(NoReply, ProtocolError):
                self._exchange(codec.CLEAR_ERRORS, _COMMAND_TIMEOUT_S)
            raise codec.status_error(reply.status)
        return reply.lines

    def _exchange(self, command: str, timeout_s: float, spectra: int = 0) -> codec.Reply:
        self._line.write(command.encode("ascii") + b"\r")
        expected_bytes = spectra * codec.LINE_BYTES
        raw = self._line.read_until(
            codec.REPLY_END,
            timeout_s + self._line.transfer_s(expected_bytes),
            2 * expected_bytes + _LONGEST_TEXT_BYTES,
        )
        return codec.decode_reply(raw)
