"""The host's dialogue with an STS."""

import time
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from dotwatch_drivers.errors import CalibrationError, NoReply, ProtocolError
from dotwatch_drivers.interface import (
    CalibrationStep,
    Driver,
    Finding,
    Floats,
    Host,
    Identity,
    Scan,
)
from dotwatch_drivers.line import Line
from dotwatch_drivers.ocean_sts import calibration, codec
from dotwatch_drivers.ocean_sts.calibration import Calibration, Conditions
from dotwatch_drivers.ocean_sts.codec import Kind, Message
from dotwatch_drivers.ocean_sts.detector import Detector, Reflectometer
from dotwatch_drivers.ocean_sts.options import Options

_REPLY_TIMEOUT_S = 1.0
_BAUD_CHANGE_S = 1.0
_EDGE_WAIT_S = 1.0
_MOST_COEFFICIENTS = 16
# Noise in the dark or the white would stay in every reading, so they average more scans.
_CALIBRATION_SCANS_FACTOR = 10
_EDGE = codec.encode(Message(Kind.SIMULATE_EDGE))


class OceanSts(Driver):
    calibration_steps = (
        CalibrationStep("dark", "Cover the head, so that no light reaches it."),
        CalibrationStep("white", "Put the head on its white tile, with the lamp warm."),
    )
    _detector: Detector
    _conditions: Conditions

    def __init__(self, port: str, options: Options, host: Host) -> None:
        self.paced_by_instrument = options.trigger == "external"
        self._options = options
        self._memory = host.memory
        self._line = Line(port, host)
        self._armed_at_s: float | None = None
        """When the spectrum that now waits for an edge was asked for."""

    def look(self) -> Identity:
        """Open the port and find the instrument, but change none of its settings."""
        self._line.open()
        wanted = self._options.baud
        self._find_baud((wanted, *codec.BAUD_RATES) if wanted else codec.BAUD_RATES)
        serial = self._ask(Kind.SERIAL).partition(b"\0")[0].decode("ascii", "replace")
        firmware = int(codec.decode_number(self._ask(Kind.FIRMWARE_REVISION), "H"))
        return Identity("Ocean STS", serial, f"{firmware:04X}", self._line.known_baud)

    def connect(self) -> Identity:
        identity, options = self.look(), self._options
        if options.baud and options.baud != self._line.baud:
            self._send(codec.setter(Kind.SET_BAUD, options.baud, flags=0))
            self._line.pause(_BAUD_CHANGE_S)
            self._find_baud([options.baud])
        self._conditions = Conditions(identity.serial or "", options.integration_us, options.scans)
        self._detector = Detector(
            self._coefficients(Kind.WAVELENGTH_COUNT, Kind.WAVELENGTH_COEFFICIENT),
            self._coefficients(Kind.NONLINEARITY_COUNT, Kind.NONLINEARITY_COEFFICIENT),
        )
        # This comes first. An STS does not acquire without it, so a power cut that loses any
        # later setting ends in silence, and not in a wrong reading.
        self._set(Kind.SET_INTEGRATION, options.integration_us)
        self._set(Kind.SET_BINNING, 0)
        self._set(Kind.SET_BOXCAR, 0)
        if options.trigger_delay_us is not None:
            self._set(Kind.SET_TRIGGER_DELAY, options.trigger_delay_us)
        self._set_up_for_readings()
        return replace(identity, baud=self._line.baud)

    def read(self, patch_count: int) -> Scan | None:
        meter = self._reflectometer()
        if self._options.trigger == "host":
            counts = self._acquire(self._options.scans)
        elif self._edge_came():
            counts = self._receive_counts(self._options.scans)
        else:
            return None
        invalid = {0: "clipped"} if meter.clipped(counts) else {}
        return Scan(meter.wavelength_nm, meter.reflectance(counts)[None], False, invalid)

    def calibrate(self, step: str) -> None:
        if step == "dark":
            dark, white = self._acquire_reference(lamp_on=False), None
            self._detector.check_dark(dark)
            with suppress(CalibrationError):
                white = calibration.recall(self._memory, self._conditions).white
        elif step == "white":
            dark = np.array(calibration.recall(self._memory, self._conditions).dark)
            signal = self._acquire_reference(lamp_on=True) - dark
            self._detector.bandpass(dark, signal)
            white = signal.tolist()
        else:
            return super().calibrate(step)
        taken = Calibration(conditions=self._conditions, dark=dark.tolist(), white=white)
        calibration.store(self._memory, taken)
        return None

    def close(self) -> None:
        self._line.close()

    def _reflectometer(self) -> Reflectometer:
        stored = calibration.recall(self._memory, self._conditions)
        if stored.white is None:
            raise calibration.needed("has no white calibration")
        tile = self._options.tile_at(self._detector.pixel_nm)
        return Reflectometer(self._detector, np.array(stored.dark), np.array(stored.white), tile)

    def _find_baud(self, rates: Iterable[int]) -> None:
        # An earlier connection may have left a spectrum waiting for an edge. No message is known
        # to cancel one, so it is given its edge, and goes out with the rest of the old input.
        nudge = _EDGE + codec.encode(Message(Kind.SERIAL))
        if not self._line.find_baud(rates, nudge, lambda: self._ask(Kind.GET_BAUD)):
            raise NoReply(f"no STS answers on {self._line.port}; check its power and cable")

    def _coefficients(self, count_kind: Kind, kind: Kind) -> list[float]:
        count = int(codec.decode_number(self._ask(count_kind), "B"))
        if count > _MOST_COEFFICIENTS:
            raise ProtocolError(f"the STS claims to have {count} coefficients")
        return [codec.decode_number(self._ask(kind, bytes([i])), "f") for i in range(count)]

    def _set_up_for_readings(self) -> None:
        on_edge = self._options.trigger == "external"
        self._set_up(self._options.scans, lamp_on=True, on_edge=on_edge)

    def _set_up(self, scans: int, *, lamp_on: bool, on_edge: bool) -> None:
        self._set(Kind.SET_SCANS, scans)
        self._set(Kind.SET_LAMP, int(lamp_on))
        self._set(Kind.SET_TRIGGER, codec.TRIGGER_ON_EDGE if on_edge else codec.TRIGGER_AT_ONCE)

    def _acquire_reference(self, *, lamp_on: bool) -> Floats:
        if self._armed_at_s is not None:
            self._disarm()
        scans = self._options.scans * _CALIBRATION_SCANS_FACTOR
        self._set_up(scans, lamp_on=lamp_on, on_edge=False)
        counts = self._acquire(scans)
        self._set_up_for_readings()
        return counts

    def _acquire(self, scans: int) -> Floats:
        # Noise picked up since the last reading would spoil this one.
        self._line.drain(quiet_s=0)
        self._send(Message(Kind.SPECTRUM))
        return self._receive_counts(scans)

    def _edge_came(self) -> bool:
        if self._armed_at_s is None:
            self._send(Message(Kind.SPECTRUM))
            self._armed_at_s = time.monotonic()
        if self._line.wait_for_input(_EDGE_WAIT_S):
            return True
        # A stopped press and a dead instrument are equally silent, until we supply the edge.
        if time.monotonic() - self._armed_at_s > self._options.trigger_check_s:
            self._disarm()
        return False

    def _disarm(self) -> None:
        """End the wait for an edge. The spectrum that this draws is of no known patch."""
        self._line.write(_EDGE)
        self._receive_counts(self._options.scans)

    def _receive_counts(self, scans: int) -> Floats:
        self._armed_at_s = None
        scan_us = self._options.integration_us + (self._options.trigger_delay_us or 0)
        return codec.decode_counts(self._receive(Kind.SPECTRUM, scans * scan_us / 1e6))

    def _set(self, kind: Kind, value: int) -> None:
        self._send(codec.setter(kind, value))
        self._receive(kind)

    def _ask(self, kind: Kind, data: bytes = b"") -> bytes:
        self._send(Message(kind, data))
        return self._receive(kind)

    def _send(self, request: Message) -> None:
        self._line.write(codec.encode(request))

    def _receive(self, kind: Kind, busy_s: float = 0.0) -> bytes:
        reply = self._read_frame(busy_s)
        if reply.error == codec.DEFERRED:
            reply = self._read_frame(busy_s)
        return codec.check_reply(reply, kind)

    def _read_frame(self, busy_s: float) -> Message:
        line = self._line
        # Twice the exposure, because reading the detector out takes time that is not documented.
        header = line.read_exactly(codec.HEADER_BYTES, _REPLY_TIMEOUT_S + 2 * busy_s)
        count = codec.bytes_to_come(header)
        rest = line.read_exactly(count, _REPLY_TIMEOUT_S + line.transfer_s(count))
        return codec.decode(header + rest)


def probe(port: str, host: Host) -> Finding | None:
    with closing(OceanSts(port, Options(), host)) as driver, suppress(NoReply, ProtocolError):
        # Whatever the present rate: a spectrum takes over two seconds at the power-up rate.
        return Finding(driver.look(), {"baud": max(codec.BAUD_RATES)})
    return None
