"""A DTP41 as its documented dialogue shows it. No capture of a real one was available."""

import re

import numpy as np

from dotwatch_drivers.dtp41 import codec
from dotwatch_drivers.dtp41.codec import Switch
from dotwatch_drivers.interface import Floats
from dotwatch_drivers.simulator import BarSource, Simulator

_FACTORY = {
    Switch.SEPARATOR: 1,
    Switch.LINE_ENDING: 1,
    Switch.DECIMALS: 2,
    Switch.STRIP_MODE: 1,
    Switch.STATIC_READINGS: 1,
}
_SEPARATORS = (" ", ",", "\t", "\r", "\r\n", "\n")
_LINE_ENDINGS = ("\r", "\r\n", "\n")
_HIGHEST: dict[int, int] = {Switch.SEPARATOR: 5, Switch.LINE_ENDING: 2, Switch.DECIMALS: 5}
_LONGEST_COMMAND = 64
_BAD_READING = 0x27
_PATIENCE_S = 1.0
"""How much longer the operator waits while the last measurement has not been fetched."""


class Dtp41Simulator(Simulator):
    def __init__(self, source: BarSource, triggering: bool = False) -> None:
        super().__init__(source)
        self.fault: int | None = None
        """A status to give in place of each measurement."""
        self.triggering = triggering
        """Whether an operator measures, once the button is on and the line has fallen quiet."""
        self.trigger_s = 0.5
        self.power_cycle()

    def power_cycle(self) -> None:
        self.baud = codec.BAUD_RATES[0]
        self._switches: dict[int, int] = {int(key): value for key, value in _FACTORY.items()}
        self._strip_patches = 0
        self._spectra: Floats | None = None
        self._typed = b""
        self._button_on = self._unfetched = False
        self._quiet_since_s: float | None = None

    def unprompted(self, now_s: float) -> bytes:
        if not (self.triggering and self._button_on):
            return b""
        if self._quiet_since_s is None:
            self._quiet_since_s = now_s
        if now_s - self._quiet_since_s < self.trigger_s + _PATIENCE_S * self._unfetched:
            return b""
        self._unfetched, self._quiet_since_s = True, None
        return self._reply(codec.MEASURE)

    def receive(self, data: bytes) -> bytes:
        self._quiet_since_s = None
        *commands, rest = (self._typed + data.replace(b"\n", b"")).split(b"\r")
        self._typed = rest[-_LONGEST_COMMAND:]
        return b"".join(self._reply(command.decode("latin-1")) for command in commands)

    def _reply(self, command: str) -> bytes:
        outcome = self._obey(command)
        lines, status = ([], outcome) if isinstance(outcome, int) else (outcome, codec.OK)
        ending = _LINE_ENDINGS[self._switches[Switch.LINE_ENDING]]
        return ("".join(line + ending for line in lines) + f"<{status:02X}>").encode("ascii")

    def _obey(self, command: str) -> list[str] | int:
        """Return the data lines of a reply, or just its status."""
        if command in (codec.CLEAR_ERRORS, codec.SEND_SPECTRA, codec.BUTTON_ON):
            self._unfetched = False
        if command in (codec.BUTTON_ON, codec.BUTTON_OFF):
            self._button_on = command == codec.BUTTON_ON
            return codec.OK
        if command in ("", codec.CLEAR_ERRORS, codec.ABORT):
            return codec.OK
        if command == codec.IDENTIFY:
            return [f"{codec.MODELS[0]} SIM"]
        if command == codec.MEASURE:
            return self._measure()
        if command in (codec.SEND_SPECTRA, codec.SEND_XYZ):
            return self._send(command)
        if match := re.fullmatch(r"([0-9A-F]{2})([0-9A-F]{2})CF", command):
            value, switch = int(match[1], 16), int(match[2], 16)
            if value > _HIGHEST.get(switch, 0xFF):
                return codec.OUT_OF_RANGE
            self._switches[switch] = value
        elif match := re.fullmatch(r"([0-9]{3})[0-9]{8}08DS", command):
            self._strip_patches = int(match[1])
        elif match := re.fullmatch(r"([0-9]{1,6})BR", command):
            if int(match[1]) not in codec.BAUD_RATES:
                return codec.OUT_OF_RANGE
            self.baud = int(match[1])
        else:
            return codec.UNKNOWN_COMMAND
        return codec.OK

    def _measure(self) -> int:
        self._spectra = None
        if self.fault is not None:
            return self.fault
        if self._switches[Switch.STRIP_MODE]:
            spectra = self.next_bar(codec.WAVELENGTH_NM)
            if len(spectra) != self._strip_patches:
                return codec.BAD_STRIP
        else:
            reading = self.next_reading(codec.WAVELENGTH_NM)
            spectra = np.tile(reading, (self._switches[Switch.STATIC_READINGS], 1))
        self._spectra = spectra
        return codec.OK

    def _send(self, command: str) -> list[str] | int:
        if self._spectra is None:
            return _BAD_READING
        rows = self._spectra
        if command == codec.SEND_XYZ:
            # Other programs ask for XYZ before the spectrum. Three bands stand in for it.
            rows = rows[:, np.searchsorted(codec.WAVELENGTH_NM, (600, 550, 450))]
        separator = _SEPARATORS[self._switches[Switch.SEPARATOR]]
        decimals = self._switches[Switch.DECIMALS]
        return [separator.join(f"{value:7.{decimals}f}" for value in row) for row in 100 * rows]
