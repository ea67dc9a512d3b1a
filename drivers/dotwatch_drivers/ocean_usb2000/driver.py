"""The host's dialogue with a USB2000+."""

from collections.abc import Iterable
from contextlib import closing
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta

from dotwatch_drivers.errors import DeviceError, ProtocolError
from dotwatch_drivers.interface import Finding, Floats, Host, Identity
from dotwatch_drivers.line import Line
from dotwatch_drivers.ocean.detector import USED_NM, Detector, pixel_wavelengths
from dotwatch_drivers.ocean.module import Module
from dotwatch_drivers.ocean.options import HeadOptions
from dotwatch_drivers.ocean_usb2000 import codec
from dotwatch_drivers.ocean_usb2000.codec import Subset

_MODEL = "Ocean USB2000+"
_REPLY_TIMEOUT_S = 1.0
_BAUD_CHANGE_S = 0.1  # over 50 ms, says the data sheet


class Options(HeadOptions, frozen=True, kw_only=True):
    wavelength_coefficients: Annotated[tuple[float, ...], Meta(min_length=2, max_length=4)]
    """From the module's certificate, the intercept first."""
    nonlinearity_coefficients: Annotated[tuple[float, ...], Meta(max_length=8)] = ()
    full_scale_counts: Annotated[int, Meta(ge=4095, le=65_535)] = 65_535
    step_nm: Annotated[float, Meta(ge=1, le=5)] = 3.5
    """Roughly how far apart the pixels are that are sent."""
    baud: Literal[2400, 4800, 9600, 19200, 38400, 115200] | None = None
    integration_us: Annotated[int, Meta(ge=1000, le=65_000_000)] = 10_000

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            self.detector()
        except DeviceError as error:
            raise ValueError(str(error)) from error

    def detector(self) -> tuple[Subset, Detector]:
        all_nm = pixel_wavelengths(self.wavelength_coefficients, codec.PIXELS)
        flaws = self.nonlinearity_coefficients, self.full_scale_counts
        used = Detector(all_nm, *flaws).within(USED_NM)
        first, last = max(used.start, codec.FIRST_ACTIVE_PIXEL), used.stop - 1
        step = max(round(self.step_nm / float(np.diff(all_nm[used]).mean())), 2)
        subset = Subset.spanning(first, last, step)
        return subset, Detector(all_nm[subset.pixels], *flaws)


class Usb2000(Module):
    name, rates = "USB2000+", tuple(codec.BAUD_CODES)

    def __init__(self, line: Line, options: Options) -> None:
        super().__init__(line)
        self._options = options
        self._subset, self._detector = options.detector()
        self._begun = False

    def find(self, rates: Iterable[int], quick_s: float | None = None) -> bool:
        return _find(self.line, rates, quick_s)

    def identify(self) -> Identity:
        return _identify(self.line)

    def move_to(self, baud: int) -> None:
        self._tell(codec.BAUD, codec.BAUD_CODES[baud])
        self.line.pause(_BAUD_CHANGE_S)
        self.line.set_baud(baud)
        self._tell(codec.BAUD, codec.BAUD_CODES[baud])

    def prepare(self, identity: Identity) -> tuple[str, Detector]:
        subset = self._subset
        # This comes first. Each spectrum states it, so a power cut that loses any setting shows.
        self._tell(codec.PIXEL_MODE, codec.SUBSET_MODE, *subset)
        self._tell(codec.EXPOSURE_US, *divmod(self._options.integration_us, 1 << 16))
        self._tell(codec.BOXCAR, min(subset.step // 2, codec.WIDEST_QUICK_BOXCAR))
        self._tell(codec.COMPRESSION, 0)
        self._tell(codec.CHECKSUM, 0)
        # With no serial number to go by, its wavelengths tell one module from another.
        first_nm, last_nm = self._detector.pixel_nm[[0, -1]]
        count = len(subset.pixels)
        return f"one with {count} pixels from {first_nm:.3f} to {last_nm:.3f} nm", self._detector

    def set_up(self, scans: int, *, lamp_on: bool, on_edge: bool) -> None:
        self._tell(codec.SCANS, scans)
        self._tell(codec.LAMP, int(lamp_on))
        self._tell(codec.TRIGGER, codec.TRIGGER_ON_EDGE if on_edge else codec.TRIGGER_FREE)

    def request_spectrum(self, *, on_edge: bool = False) -> None:
        # A related model was seen to send stray bytes after a spectrum.
        self.line.drain(quiet_s=0)
        self.line.write(codec.SPECTRUM)
        self._begun = False

    def await_counts(self, timeout_s: float, scans: int) -> Floats | None:
        # The data sheet does not say whether STX comes at the request or after the edge.
        if not self._begun and self.line.wait_for_input(timeout_s):
            self._begin(0)
        if self._begun and self.line.wait_for_input(timeout_s):
            return self.receive_counts(scans)
        return None

    def receive_counts(self, scans: int) -> Floats:
        line, width = self.line, codec.pixel_bytes(scans)
        # Twice the exposure, as one may be under way when the request comes.
        timeout_s = _REPLY_TIMEOUT_S + 2 * scans * self._options.integration_us / 1e6
        if not self._begun:
            self._begin(timeout_s)
        codec.check_header(line.read_exactly(codec.HEADER_BYTES, timeout_s), scans, self._subset)
        count = width * len(self._subset.pixels)
        data = line.read_exactly(count, _REPLY_TIMEOUT_S + line.transfer_s(count))
        end = line.read_exactly(len(codec.END), _REPLY_TIMEOUT_S)
        if end != codec.END:  # but the spare pixel
            end = line.read_exactly(width, _REPLY_TIMEOUT_S)
        if not end.endswith(codec.END):
            raise ProtocolError("a spectrum from the USB2000+ does not end where it should")
        return codec.decode_counts(data, scans)

    def _begin(self, timeout_s: float) -> None:
        first, self._begun = self.line.read_exactly(1, timeout_s), True
        if first == codec.ETX:
            raise DeviceError("the USB2000+ reports that it could not take a spectrum")
        if first != codec.STX:
            raise ProtocolError(f"a spectrum from the USB2000+ begins with {first.hex()}")

    def _tell(self, letter: bytes, *words: int) -> None:
        _tell(self.line, letter, *words)


def _tell(line: Line, letter: bytes, *words: int) -> None:
    line.write(codec.command(letter, *words))
    reply = line.read_exactly(1, _REPLY_TIMEOUT_S)
    if reply == codec.NAK:
        raise DeviceError(f"the USB2000+ refuses the command {letter.decode()} {list(words)}")
    if reply != codec.ACK:
        raise ProtocolError(f"the USB2000+ answered {letter.decode()} with {reply.hex()}")


def _identify(line: Line) -> Identity:
    _tell(line, codec.VERSION)
    firmware = codec.decode_version(line.read_exactly(2, _REPLY_TIMEOUT_S))
    return Identity(_MODEL, None, firmware, line.known_baud)


def _find(line: Line, rates: Iterable[int], quick_s: float | None = None) -> bool:
    def confirm() -> None:
        line.write(codec.NUDGE)
        if line.read_exactly(1, _REPLY_TIMEOUT_S) != codec.NAK:
            raise ProtocolError(f"the instrument on {line.port} is not a USB2000+")

    return line.find_baud(rates, codec.NUDGE, confirm, quick_s, hurried=quick_s is not None)


def probe(port: str, host: Host) -> Finding | None:
    with closing(Line(port, host)) as line:
        line.open()
        if not _find(line, Usb2000.rates):
            return None
        return Finding(
            _identify(line),
            {"baud": max(Usb2000.rates)} if line.known_baud else {},
            "Other Ocean modules answer alike, but will not do. "
            "Add the option wavelength_coefficients, from the module's certificate.",
        )
