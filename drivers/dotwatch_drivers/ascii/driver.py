"""The host's dialogue with a described instrument."""

import dataclasses
import logging
import os
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import cache
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from dotwatch_drivers.ascii.conversation import Conversation
from dotwatch_drivers.ascii.description import Baud
from dotwatch_drivers.ascii.dialect import Exchange
from dotwatch_drivers.ascii.load import load_dialect, shipped_names
from dotwatch_drivers.ascii.measuring import readings
from dotwatch_drivers.errors import CalibrationError, DeviceError, NoReply, ProtocolError
from dotwatch_drivers.interface import CalibrationStep, Driver, Finding, Host, Identity, Scan
from dotwatch_drivers.line import Line

log = logging.getLogger(__name__)


class Options(Struct, frozen=True):
    description: Annotated[str, Meta(min_length=1, max_length=4096)]
    """The name of a shipped description, or the path of a YAML file."""
    baud: Baud | None = None
    """Try this rate before the description's."""
    address: Annotated[str, Meta(min_length=1, max_length=16)] | None = None
    """The instrument's address on an RS-485 bus, just as it is sent."""

    def __post_init__(self) -> None:
        if self.address and not (self.address.isascii() and self.address.isprintable()):
            raise ValueError('"address" must be plain ASCII text, such as "07"')


class AsciiDriver(Driver):
    def __init__(self, port: str, options: Options, host: Host) -> None:
        self._dialect = load_dialect(options.description, host.folder, options.address)
        self._description = self._dialect.description
        settings = self._description.line
        self._rates = (options.baud, *settings.rates) if options.baud else settings.rates
        # A pseudo-terminal, such as a simulator's, has only 8N and refuses anything else.
        pseudo = os.path.realpath(port).startswith("/dev/pts/")
        self._line = Line(
            port,
            host,
            self._rates[0],
            bytesize=8 if pseudo else settings.data_bits,
            parity="N" if pseudo else settings.parity[0].upper(),
            stopbits=settings.stop_bits,
            rtscts=settings.flow_control == "rtscts",
            xonxoff=settings.flow_control == "xonxoff",
        )
        self._conversation = Conversation(self._line, self._dialect)
        self._readings: Iterator[Scan | None] | None = None
        self._patch_count = 0
        self.by_patch = not self._description.spectrum.whole_bar
        self.paced_by_instrument = any(step.waits_for_trigger for step in self._dialect.measure)
        self.calibration_steps = tuple(
            CalibrationStep(step.name, step.instruction) for step in self._description.calibration
        )

    def connect(self) -> Identity:
        identity = self.look().identity
        if self._description.caution:
            _caution_once(self._description.model, self._description.caution)
        for exchange in self._dialect.set_up:
            self._conversation.run(exchange)
        return identity

    def look(self) -> Finding:
        """Open the port and find the instrument, with no command but `identify`."""
        self._line.open()
        identify = self._dialect.identify
        if identify is None:
            self._conversation.get_in_step()
        else:
            self._find_baud(identify)
        model, fields = self._description.model, self._conversation.fields
        return Finding(
            Identity(model, fields.get("serial"), fields.get("firmware"), self._line.known_baud),
            caution=self._description.caution,
            certain=identify is not None and identify.reply is not self._dialect.bare_status,
        )

    def read(self, patch_count: int) -> Scan | None:
        resized = patch_count != self._patch_count and self._description.spectrum.whole_bar
        if self._readings is None or resized:
            self._patch_count = patch_count
            self._readings = readings(self._conversation, self._dialect, patch_count)
        # An error ends the generator, so the next read starts from the first step.
        under_way, self._readings = self._readings, None
        scan = next(under_way)
        self._readings = under_way
        fields, signs = self._conversation.fields, self._description.calibration_due
        due = any(fields.get(name) == text for name, text in signs.items())
        self.calibration_due = f"the {self._description.model} recommends it" if due else None
        return scan

    def calibrate(self, step: str) -> None:
        if step not in self._dialect.calibration:
            return super().calibrate(step)
        self._readings = None
        # The operator may have triggered a reading while putting the instrument on its tile.
        self._conversation.get_in_step()
        try:
            for exchange in self._dialect.calibration[step]:
                if reason := self._conversation.run(exchange).invalid:
                    raise DeviceError(f"the {self._description.model} reports: {reason}")
        except DeviceError as error:
            raise CalibrationError(str(error)) from error
        return None

    def close(self) -> None:
        self._line.close()

    def _find_baud(self, identify: Exchange) -> None:
        wrong_replies = []

        def confirm() -> None:
            try:
                self._conversation.run(identify)
            except ProtocolError as error:
                wrong_replies.append(error)
                raise

        nudge = self._conversation.request(identify)
        if not self._line.find_baud(self._rates, nudge, confirm, identify.timeout_s):
            if wrong_replies:
                raise wrong_replies[0]
            raise NoReply(
                f"no {self._description.model} answers on {self._line.port}; "
                "check its power, cable, baud rate and any address"
            )


@cache
def _caution_once(model: str, caution: str) -> None:
    log.warning("%s: %s", model, caution)


def probe(port: str, host: Host) -> Finding | None:
    """Try each shipped description."""
    for name in shipped_names():
        with suppress(NoReply, ProtocolError, DeviceError):
            return probe_described(port, Options(name), host)
    return None


def probe_described(port: str, options: Options, host: Host) -> Finding:
    """Try one description, and raise what goes wrong."""
    with closing(AsciiDriver(port, options, host)) as driver:
        finding = driver.look()
    found = msgspec.structs.replace(options, baud=finding.identity.baud)
    given = {key: value for key, value in msgspec.structs.asdict(found).items() if value}
    return dataclasses.replace(finding, options=given)
