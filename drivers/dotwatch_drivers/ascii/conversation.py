"""Requests and replies on a line, one at a time, with no reply taken for another's."""

import logging
import time

from dotwatch_drivers.ascii.description import Status
from dotwatch_drivers.ascii.dialect import Dialect, Exchange
from dotwatch_drivers.ascii.replies import Reply, decode_reply
from dotwatch_drivers.errors import DeviceError, ProtocolError
from dotwatch_drivers.line import Line

log = logging.getLogger(__name__)

_TIMEOUT_S = 2.0
_TEXT_BYTES = 1024
_VALUE_BYTES = 24
_MOST_SKIPPED_LINES = 1000
_QUIET_S = 0.1
_LONGEST_BAR = 2000


class Conversation:
    def __init__(self, line: Line, dialect: Dialect) -> None:
        self.fields: dict[str, str] = {}
        """What the replies have said so far, for later commands."""
        self._line = line
        self._dialect = dialect
        self._codes = dialect.description.status or Status()
        self._warned: set[str] = set()

    def request(self, exchange: Exchange) -> bytes:
        assert exchange.command is not None
        return self._dialect.requests.wrap(exchange.command.fill(self.fields))

    def get_in_step(self) -> None:
        """Discard what has come. A stream may never fall quiet, so go just to the end of a line."""
        if self._dialect.stream is None:
            self._line.drain()
        elif self._line.wait_for_input(_QUIET_S):
            self._read_line(_TIMEOUT_S, 0)

    def run(self, exchange: Exchange, spectra: int = 0) -> Reply:
        """Make an exchange, again and again while the instrument is busy."""
        deadline = time.monotonic() + self._codes.busy_timeout_s
        while True:
            if exchange.command is not None:
                self._send(self.request(exchange))
            if not (reply := self.receive(exchange, spectra)).busy:
                return reply
            if time.monotonic() > deadline:
                model, limit_s = self._dialect.description.model, self._codes.busy_timeout_s
                raise DeviceError(f"the {model} is still busy after {limit_s:g} s")
            self._line.pause(self._codes.busy_poll_s)

    def wait(self, timeout_s: float) -> bool:
        """Say whether a reply begins in time. Line breaks left from the last one do not count."""
        return self._line.wait_past(b"\r\n", timeout_s)

    def receive(self, exchange: Exchange, spectra: int = 0) -> Reply:
        if exchange.reply is None:
            return Reply({})
        for _ in range(_MOST_SKIPPED_LINES):
            raw = self._read_line(exchange.timeout_s or _TIMEOUT_S, spectra)
            # A bare prompt is a reply, but a blank line is none.
            blank = not (raw.strip() or self._dialect.replies.end.strip())
            if not blank and (exchange.command is None or not self._is_streamed(raw)):
                break
        reply = decode_reply(raw, exchange.reply, self._dialect)
        self.fields |= reply.fields
        if reply.warning and reply.warning not in self._warned:
            self._warned.add(reply.warning)
            log.warning("the instrument on %s warns: %s", self._line.port, reply.warning)
        return reply

    def _read_line(self, timeout_s: float, spectra: int) -> bytes:
        end, bands = self._dialect.replies.end, len(self._dialect.values.wavelength_nm)
        # A value is allowed twice the characters that it is given time for.
        timeout_s += self._line.transfer_s((_TEXT_BYTES + spectra * bands * _VALUE_BYTES) // 2)
        most_spectra = _LONGEST_BAR if self._dialect.stream and not spectra else spectra
        most_bytes = _TEXT_BYTES + most_spectra * bands * _VALUE_BYTES
        return self._line.read_until(end, timeout_s, most_bytes).removesuffix(end)

    def _is_streamed(self, raw: bytes) -> bool:
        """Whether this is a reading that came between a command and its reply."""
        stream = self._dialect.stream
        return stream is not None and stream.match(self._dialect.replies.unwrap(raw)) is not None

    def _send(self, request: bytes) -> None:
        if self._dialect.stream is None and (stray := self._line.read_some(0).strip()):
            raise ProtocolError(f"{stray[:24]!r} came on {self._line.port} without being asked for")
        self._line.write(request)
        if self._dialect.description.line.echo:
            timeout_s = _TIMEOUT_S + self._line.transfer_s(len(request))
            if self._line.read_until(request, timeout_s, _TEXT_BYTES).strip() != request.strip():
                raise ProtocolError(f"something else spoke on {self._line.port} during a request")
