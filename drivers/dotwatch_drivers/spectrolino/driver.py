"""The host's dialogue with a Spectrolino."""

from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any, Literal

from msgspec import Struct

from dotwatch_drivers.errors import CalibrationError, DeviceError, NoReply, ProtocolError
from dotwatch_drivers.interface import CalibrationStep, Driver, Finding, Host, Identity, Scan
from dotwatch_drivers.line import Line
from dotwatch_drivers.spectrolino import codec
from dotwatch_drivers.spectrolino.codec import Reply

# The timeouts are ArgyllCMS's.
_PROBE_TIMEOUT_S = 0.5
_COMMAND_TIMEOUT_S = 6.0
_MEASURE_TIMEOUT_S = 12.0
_CONFIRM_TIMEOUT_S = 2.0
_KEY_POLL_S = 0.1
_KEY_POLLS = 8
_LONGEST_REPLY_BYTES = 1024


class Options(Struct, frozen=True):
    trigger: Literal["host", "key"] = "host"
    """Whether dotwatch starts each reading, or the instrument's measure key does."""
    baud: Literal[300, 600, 1200, 2400, 4800, 9600, 19200, 57600] | None = None
    """Move the instrument to this rate. By default it stays at the rate where it is found."""
    filter: Literal["none", "polariser", "d65", "uv_cut", "custom"] | None = None
    """Refuse readings taken through any other filter. By default any will do."""


class Spectrolino(Driver):
    by_patch = True
    calibration_steps = (CalibrationStep("white", "Put the Spectrolino on its own white tile."),)

    def __init__(self, port: str, options: Options, host: Host) -> None:
        self.paced_by_instrument = options.trigger == "key"
        self._options = options
        self._line = Line(port, host)
        self._measured_again = False

    def look(self) -> Identity:
        """Open the port and find the instrument, but change none of its settings."""
        self._line.open()
        wanted = self._options.baud
        self._find_baud((wanted, *codec.BAUD_CODES) if wanted else codec.BAUD_CODES)
        identity = self._ask(codec.ASK_IDENTITY, Reply.IDENTITY)
        name = codec.decode_text(identity[0])
        if not name.startswith(codec.MODEL) or identity[-4:] != codec.KIND_AND_BANDS:
            raise ProtocolError(f"the instrument on {self._line.port} is not a Spectrolino")
        *_, serial, firmware = self._ask(codec.ASK_DEVICE, Reply.DEVICE)
        return Identity(name, str(serial), codec.decode_text(firmware), self._line.known_baud)

    def connect(self) -> Identity:
        identity, wanted = self.look(), self._options.baud
        self._tell(codec.control(codec.NO_FLOW_CONTROL))
        if wanted and self._line.can_move_to(wanted):
            # The reply may come at either rate, or not at all.
            with suppress(NoReply, ProtocolError):
                self._ask(codec.control(codec.BAUD_CODES[wanted]), Reply.ACK, _PROBE_TIMEOUT_S)
            self._find_baud([wanted])
        # ArgyllCMS resets the instrument here, and then always calibrates. A reset might cost
        # the calibration at each reconnection, so all that matters is set one by one instead.
        self._tell(codec.SET_PARAMETERS)
        self._tell(codec.control(codec.REFLECTANCE_MODE))
        self._tell(codec.KEY_OFF)
        # Nobody knows which patch a reading from before this connection belongs to.
        self._has_measured()
        return replace(identity, baud=self._line.known_baud)

    def read(self, patch_count: int) -> Scan | None:
        by_key = self._options.trigger == "key"
        if not by_key:
            self._measure()
        elif not (self._measured_again or self._wait_for_key()):
            return None
        spectrum = codec.decode_spectrum(self._ask(codec.ASK_SPECTRUM, Reply.SPECTRUM))
        if self._options.filter not in (None, spectrum.filter):
            raise DeviceError(
                f'the Spectrolino has the filter "{spectrum.filter}"; '
                f'fit "{self._options.filter}" and calibrate, or change the option "filter"'
            )
        invalid = {0: "out_of_range"} if spectrum.out_of_range else {}
        # Only the last spectrum is kept, so after another press this may be the next patch's.
        self._measured_again = by_key and self._has_measured()
        if self._measured_again:
            invalid = {0: "overrun"}
        condition = codec.CONDITIONS.get(spectrum.filter)
        return Scan(
            codec.WAVELENGTH_NM, spectrum.reflectance[None], False, invalid, condition=condition
        )

    def calibrate(self, step: str) -> None:
        if step != "white":
            return super().calibrate(step)
        (status,) = self._ask(codec.CALIBRATE_WHITE, Reply.STATUS, _MEASURE_TIMEOUT_S)
        # A press of the key while on the tile must not become a patch.
        self._has_measured()
        self._measured_again = False
        if status != codec.WHITE_OK:
            raise CalibrationError(f"{codec.describe_status(status)}; clean the tile and try again")
        return None

    def close(self) -> None:
        self._line.close()

    def _find_baud(self, rates: Iterable[int]) -> None:
        if not self._line.find_baud(
            rates,
            codec.encode_request(codec.ASK_PARAMETERS),
            lambda: self._ask(codec.ASK_PARAMETERS, Reply.PARAMETERS, _CONFIRM_TIMEOUT_S),
        ):
            raise NoReply(f"no Spectrolino answers on {self._line.port}; check its power and cable")

    def _measure(self) -> None:
        (status,) = self._ask(codec.MEASURE, Reply.STATUS, _MEASURE_TIMEOUT_S)
        if status != codec.OK:
            raise codec.status_error(status)
        self._has_measured()

    def _wait_for_key(self) -> bool:
        # Said each time, because a power cut may have turned the key off unseen.
        self._tell(codec.KEY_ON)
        for _ in range(_KEY_POLLS):
            if self._has_measured():
                return True
            self._line.pause(_KEY_POLL_S)
        # A press that failed leaves no reading, only an error.
        (status,) = self._ask(codec.ASK_ERROR, Reply.ERROR)
        if status not in codec.NOTICES:
            raise codec.status_error(status)
        return False

    def _has_measured(self) -> bool:
        """Ask whether there is a new reading, which makes it old."""
        return bool(self._ask(codec.ASK_NEWS, Reply.NEWS)[0] == codec.NEW_MEASUREMENT)

    def _tell(self, request: bytes) -> None:
        codec.check_error_bits(*self._ask(request, Reply.ACK))

    def _ask(
        self, request: bytes, kind: Reply, timeout_s: float = _COMMAND_TIMEOUT_S
    ) -> tuple[Any, ...]:
        line = codec.encode_request(request)
        self._line.write(line)
        timeout_s += self._line.transfer_s(len(line) + codec.line_bytes(kind))
        raw = self._line.read_until(codec.LINE_END, timeout_s, _LONGEST_REPLY_BYTES)
        return codec.decode_reply(raw, kind)


def probe(port: str, host: Host) -> Finding | None:
    with closing(Spectrolino(port, Options(), host)) as driver, suppress(NoReply, ProtocolError):
        return Finding.at_its_rate(driver.look())
    return None
