"""A Spectrolino as its documented dialogue shows it. No capture of a real one was available."""

import re

import numpy as np

from dotwatch_drivers.interface import Floats
from dotwatch_drivers.simulator import BarSource, Simulator
from dotwatch_drivers.spectrolino import codec
from dotwatch_drivers.spectrolino.codec import Reply, encode_reply

_SERIAL = 12345
_MADE = (100, 2002, 2, 1, 12, 0)  # release, year, month, day, hour, minute
_TILE_REFLECTANCE = 0.9
_PAPER_WHITE = 0
_NEW_WHITE = 3
_LONGEST_REQUEST = 64
_NO_START, _ILLEGAL_CHARACTER, _UNKNOWN_TYPE = 0x01, 0x02, 0x04
_BAUD_RATES = {code: baud for baud, code in codec.BAUD_CODES.items()}


class SpectrolinoSimulator(Simulator):
    """Starts calibrated. Asked to calibrate, it takes itself to be on the tile."""

    def __init__(self, source: BarSource, filter_name: str = "none") -> None:
        super().__init__(source)
        self.filter = filter_name
        self.calibrated = True
        self.fault: int | None = None
        """A status to give in place of each measurement and calibration."""
        self.triggering = True
        """Whether an operator presses the key, whenever it is on and the host is waiting."""
        self.power_cycle()

    def power_cycle(self) -> None:
        self.baud = 9600
        # The real defaults are unknown, so these are the ones that trouble a driver most.
        self._parameters = (1, _PAPER_WHITE, 3, 0)
        self._key_on = False
        self._news = self._idle_polls = 0
        self._status = codec.OK
        self._spectrum: Floats | None = None
        self._typed = b""

    def press_key(self) -> None:
        if self._key_on:
            self._measure()

    def receive(self, data: bytes) -> bytes:
        *lines, rest = (self._typed + data).split(b"\n")
        self._typed = rest[-_LONGEST_REQUEST:]
        return b"".join(self._reply(line[-_LONGEST_REQUEST:]) for line in lines)

    def _reply(self, line: bytes) -> bytes:
        _, start, digits = line.rpartition(b";")
        if not start:
            return encode_reply(Reply.REFUSAL, _NO_START)
        if not re.fullmatch(rb"([0-9A-F]{2})+\r", digits):
            return encode_reply(Reply.REFUSAL, _ILLEGAL_CHARACTER)
        request = bytes.fromhex(digits.decode("ascii"))
        if self._set(request):
            return encode_reply(Reply.ACK, 0)
        return self._answer(request)

    def _set(self, request: bytes) -> bool:
        match tuple(request):
            case (codec.CONTROL, code):
                self.baud = _BAUD_RATES.get(code, self.baud)
            case (0x16, density, white_base, illuminant, observer):
                self._parameters = (density, white_base, illuminant, observer)
            case (0x33, 0, key_off, 0):
                self._key_on = not key_off
            case (0x5A, 1, 4, 1):
                self.power_cycle()
            case (0x5A, 1, 4, 5) | (0x4A,):
                pass
            case _:
                return False
        return True

    def _answer(self, request: bytes) -> bytes:
        filter_code = codec.FILTERS.index(self.filter)
        name = codec.MODEL.encode("ascii")
        _, white_base, *viewing = self._parameters
        conditions = (0, filter_code, white_base, 2)
        spectrum, bits = self._spectrum, 0
        if spectrum is None:
            spectrum, bits = np.zeros(len(codec.WAVELENGTH_NM)), codec.NO_VALUE_BIT
        match tuple(request):
            case (0x00,):
                return encode_reply(Reply.PARAMETERS, *self._parameters, filter_code)
            case (0x07,):
                return encode_reply(Reply.NEWS, self._take_news(), 9)
            case (0x20,):
                return encode_reply(Reply.STATUS, self._measure())
            case (0x22, 9, 1 | 7):
                return encode_reply(Reply.STATUS, self._calibrate())
            case (0x29,):
                return encode_reply(Reply.ERROR, self._status)
            case (0x2B,):
                return encode_reply(Reply.IDENTITY, name, _SERIAL, *_MADE, *codec.KIND_AND_BANDS)
            case (0xB3, asked_filter):
                tile = np.full(len(spectrum), _TILE_REFLECTANCE)
                return encode_reply(Reply.TILE, asked_filter, *tile, 0, b"SIM")
            case (0xB5,):
                return encode_reply(Reply.DEVICE, name, 0x20, b"00.00.00", _SERIAL, b"SIM 1.0")
            case (0xB8, 9, 0):
                return encode_reply(Reply.SPECTRUM, 9, 0, *spectrum, *conditions, bits)
            case (0xBA, 9, 4):
                # Other programs ask for XYZ before the spectrum. Three bands stand in for it.
                xyz = 100 * np.interp((600, 550, 450), codec.WAVELENGTH_NM, spectrum)
                return encode_reply(Reply.COLOUR, 9, 4, *xyz, *conditions, *viewing, bits)
        return encode_reply(Reply.REFUSAL, _UNKNOWN_TYPE)

    def _take_news(self) -> int:
        # The operator is never quicker than the host: a press comes after two empty polls.
        if self.triggering and self._idle_polls >= 2 and not self._news:
            self.press_key()
        news, self._news = self._news, 0
        self._idle_polls = 0 if news else self._idle_polls + 1
        return news

    def _measure(self) -> int:
        self._status = self.fault or (codec.OK if self.calibrated else codec.NO_VALID_MEASUREMENT)
        self._spectrum = None
        if self._status == codec.OK:
            self._spectrum = self.next_reading(codec.WAVELENGTH_NM)
            self._news = codec.NEW_MEASUREMENT
        return self._status

    def _calibrate(self) -> int:
        self._status = self.fault or codec.WHITE_OK
        self.calibrated = self._status == codec.WHITE_OK
        self._news = _NEW_WHITE
        return self._status
