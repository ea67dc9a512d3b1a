"""A USB2000+ as its data sheet shows it. No capture of a real one was available."""

import struct

import numpy as np

from dotwatch_drivers.ocean.detector import pixel_wavelengths
from dotwatch_drivers.ocean.simulator import HeadSimulator
from dotwatch_drivers.ocean_usb2000 import codec
from dotwatch_drivers.ocean_usb2000.driver import Options
from dotwatch_drivers.simulator import BarSource

_VERSION = 3000
_BAUD_RATES = {code: baud for baud, code in codec.BAUD_CODES.items()}
_ALLOWED: dict[bytes, range | tuple[int, ...]] = {
    codec.EXPOSURE_US: range(1000, 65_000_001),
    codec.SCANS: range(1, 5001),
    codec.BOXCAR: range(16),
    codec.LAMP: (0, 1),
    codec.BAUD: tuple(_BAUD_RATES),
    codec.TRIGGER: (codec.TRIGGER_FREE, codec.TRIGGER_ON_EDGE),
    codec.COMPRESSION: (0,),
    codec.CHECKSUM: (0,),
}
_ARGUMENT_BYTES = dict.fromkeys(_ALLOWED, 2) | {codec.EXPOSURE_US: 4, codec.PIXEL_MODE: 8}


class Usb2000Simulator(HeadSimulator):
    """Of the pixel modes, it takes only the one that the driver uses."""

    def __init__(self, source: BarSource, options: Options) -> None:
        pixel_nm = pixel_wavelengths(options.wavelength_coefficients, codec.PIXELS)
        nonlinearity = options.nonlinearity_coefficients or (1.0,)
        super().__init__(source, options, pixel_nm, nonlinearity, options.full_scale_counts)
        self.while_armed = "queues"
        self.rounds_down = False
        """Whether a subset has `(y - x) // n` pixels, which the data sheet leaves open."""

    def power_cycle(self) -> None:
        super().power_cycle()
        self._settings = dict.fromkeys(_ALLOWED, 0) | {codec.SCANS: 1, codec.EXPOSURE_US: 10_000}
        self._pixel_mode: tuple[int, ...] = (0,)

    def _obey_next(self) -> bytes | None:
        letter = self._received[:1]
        size = 1 + _ARGUMENT_BYTES.get(letter, 0)
        if len(self._received) < size:
            return None
        argument, self._received = self._received[1:size], self._received[size:]
        if letter == codec.VERSION:
            return codec.command(codec.ACK, _VERSION)
        if letter == codec.SPECTRUM:
            self._armed = self._settings[codec.TRIGGER] == codec.TRIGGER_ON_EDGE
            return b"" if self._armed else self._spectrum()
        if letter == codec.PIXEL_MODE:
            mode, first, last, step = words = struct.unpack(">4H", argument)
            if mode != codec.SUBSET_MODE or not (first < last < codec.PIXELS and step):
                return codec.NAK
            self._pixel_mode = words
            return codec.ACK
        if (value := int.from_bytes(argument)) not in _ALLOWED.get(letter, ()):
            return codec.NAK
        self._settings[letter] = value
        if letter == codec.BAUD:
            self.baud = _BAUD_RATES[value]
        return codec.ACK

    def _spectrum(self) -> bytes:
        settings = self._settings
        scans, exposure_us = settings[codec.SCANS], settings[codec.EXPOSURE_US]
        counts = self._counts(exposure_us, scans, bool(settings[codec.LAMP]))
        width = 2 * settings[codec.BOXCAR] + 1
        counts = np.convolve(counts, np.ones(width) / width, "same")
        if self._pixel_mode[0]:
            _, first, last, step = self._pixel_mode
            counts = counts[first : last + 1 : step][
                : (last - first) // step + 1 - self.rounds_down
            ]
        header = (codec.START, scans > 1, scans, exposure_us // 1000, 0, 0, *self._pixel_mode)
        pixels = np.rint(scans * counts).astype(f">u{codec.pixel_bytes(scans)}").tobytes()
        return codec.command(codec.STX, *header) + pixels + codec.END
