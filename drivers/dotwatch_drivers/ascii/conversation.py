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
_BYTES_PER_VALUE = 24
_MOST_BLANK_LINES = 100


class Conversation:
    def __init__(self, line: Line, dialect: Dialect) -> None:
        self.fields: dict[str, str] = {}
        """What the replies have said so far, for later commands."""
        self._line = line
        self._dialect = dialect
        self._codes = dialect.description.status or Status()
        self._first_byte = b""
        self._warned: set[str] = set()

    def request(self, exchange: Exchange) -> bytes:
        assert exchange.command is not None
        return self._dialect.requests.wrap(exchange.command.fill(self.fields))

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
        for _ in range(_MOST_BLANK_LINES):
            if self._first_byte or not self._line.wait_for_input(timeout_s):
                break
            self._first_byte = self._line.read_exactly(1, 0).strip(b"\r\n")
        return bool(self._first_byte)

    def receive(self, exchange: Exchange, spectra: int = 0) -> Reply:
        if exchange.reply is None:
            return Reply({})
        end = self._dialect.replies.end
        most_bytes = (
            _TEXT_BYTES + spectra * len(self._dialect.values.wavelength_nm) * _BYTES_PER_VALUE
        )
        # Most values take a third of the room that they are allowed.
        timeout_s = (exchange.timeout_s or _TIMEOUT_S) + self._line.transfer_s(most_bytes // 2)
        for _ in range(_MOST_BLANK_LINES):
            raw, self._first_byte = self._first_byte, b""
            if raw != end:
                raw += self._line.read_until(end, timeout_s, most_bytes)
            raw = raw.removesuffix(end)
            # A bare prompt is a reply, but a blank line is none.
            if raw.strip() or end.strip():
                break
        reply = decode_reply(raw, exchange.reply, self._dialect)
        self.fields |= reply.fields
        if reply.warning and reply.warning not in self._warned:
            self._warned.add(reply.warning)
            log.warning("the instrument on %s warns: %s", self._line.port, reply.warning)
        return reply

    def _send(self, request: bytes) -> None:
        if stray := self._line.read_some(0).strip():
            raise ProtocolError(f"{stray[:24]!r} came on {self._line.port} without being asked for")
        self._line.write(request)
        if self._dialect.description.line.echo:
            timeout_s = _TIMEOUT_S + self._line.transfer_s(len(request))
            if self._line.read_until(request, timeout_s, _TEXT_BYTES).strip() != request.strip():
                raise ProtocolError(f"something else spoke on {self._line.port} during a request")
