"""A serial line whose every wait is bounded, and whose every failure is an `InstrumentError`."""

import logging
import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from typing import Any, ClassVar

from dotwatch_drivers.errors import NoReply, PortError, ProtocolError, Stopped
from dotwatch_drivers.interface import Host
from dotwatch_drivers.wires import network
from dotwatch_drivers.wires.local import PORT_FAILURES, open_local
from dotwatch_drivers.wires.wire import Wire

log = logging.getLogger(__name__)

_LONGEST_WAIT_S = 0.5
"""Then it is time to look for a stop."""
_QUICK_ANSWER_S, _SLOW_ANSWER_S = 0.5, 2.0
_QUIET_S = 0.1
_RESTART_S = 2.5
"""Opening a port raises DTR, at which some instruments restart and are deaf for so long."""
_LONGEST_DRAIN_S = 10.0
_BITS_PER_BYTE = 10
_SLOWEST_BYTE_S = _BITS_PER_BYTE / 300
_TRICKLE_BYTES = 512
_SHORTEST_NAP_S = 0.002
_MOST_GATHERED_BYTES = 2048
"""Half of what a terminal holds."""


class Line:
    """A port, opened exclusively by `open`: a device, a link to one, or a URL."""

    patience_s: ClassVar[float] = math.inf
    """No timeout or pause lasts longer. Tests lower it, as a simulator answers at once."""

    def __init__(self, port: str, host: Host, baud: int = 9600, **framing: Any) -> None:
        """`framing` is as in pyserial: `bytesize`, `parity`, `stopbits`, `rtscts`, `xonxoff`."""
        self.port = port
        self.baud = baud
        self._host = host
        self._framing = framing
        self._wire: Wire | None = None
        self._received = bytearray()

    def open(self, wire: Wire | None = None) -> None:
        """`wire` is for a driver whose bytes come from something other than the port."""
        scheme = self.port.partition("://")[0].lower()
        try:
            if wire is not None:
                self._wire = wire
            elif scheme == "socket":
                self._wire = network.SocketWire(self.port)
            elif scheme == "rfc2217":
                self._wire = network.Rfc2217Wire(self.port, self.baud, self._framing)
            else:
                self._wire = open_local(self.port, self.baud, self._framing)
        except PORT_FAILURES as error:
            raise self._lost(error) from error

    def close(self) -> None:
        wire, self._wire = self._wire, None
        if wire is not None:
            with suppress(*PORT_FAILURES):
                wire.close()

    @property
    def known_baud(self) -> int | None:
        """None on a raw socket, where `baud` is only a guess."""
        return self.baud if self._opened().has_baud else None

    def set_baud(self, baud: int) -> None:
        try:
            if self._opened().has_baud:
                self._opened().set_baud(baud)
        except PORT_FAILURES as error:
            raise self._lost(error) from error
        self.baud = baud

    def can_move_to(self, baud: int) -> bool:
        """Whether the instrument is at another rate, and the port could follow it to this one."""
        if self.known_baud is None:
            _warn_of_fixed_rate(self.port)
        return self.known_baud not in (None, baud)

    def find_baud(
        self,
        rates: Iterable[int],
        nudge: bytes,
        confirm: Callable[[], object],
        timeout_s: float | None = None,
        *,
        hurried: bool = False,
    ) -> bool:
        """Stay at the first rate where the instrument answers. False if there is none.

        `nudge` must draw some answer from an instrument in any state. That is discarded, with
        anything left from an earlier dialogue, and then `confirm` must make a clean exchange.

        Unless hurried, the likeliest rates are then tried again for an instrument that is slow
        or still starting: the first two, and those during or just after which something came.
        """
        tried = list(dict.fromkeys(rates))[: None if self.known_baud else 1]
        likely, timeout_s = tried[:2], timeout_s or _QUICK_ANSWER_S
        for index, baud in enumerate(tried):
            if self._answers(baud, nudge, timeout_s):
                if self._confirms(confirm, _QUIET_S):
                    return True
                likely += tried[max(index - 1, 0) : index + 1]
        if hurried or self._host.hurried:
            return False
        slow_s, waited_s = max(timeout_s, _SLOW_ANSWER_S), timeout_s * len(tried)
        for baud in list(dict.fromkeys(likely)) * (2 if waited_s < _RESTART_S else 1):
            # The answer may be to an earlier nudge, with this one's still to come.
            if self._answers(baud, nudge, slow_s) and self._confirms(confirm, slow_s):
                return True
        return False

    def transfer_s(self, byte_count: int) -> float:
        """How long so many bytes take at the present rate."""
        return byte_count * _BITS_PER_BYTE / self.baud

    def takes(self, request: bytes) -> bool:
        """False in the replay of a capture from before the driver made this request."""
        return self._opened().takes(request)

    def write(self, data: bytes) -> None:
        if self._host.tap:
            self._host.tap("sent", data)
        try:
            self._opened().send(data)
        except PORT_FAILURES as error:
            raise self._lost(error) from error

    def wait_for_input(self, timeout_s: float) -> bool:
        """Say whether anything arrives in time, and leave it to be read."""
        return self._gather(1, self._deadline(timeout_s))

    def wait_past(self, padding: bytes, timeout_s: float) -> bool:
        """Like `wait_for_input`, but discard these bytes, which may trail the last reply."""
        deadline = self._deadline(timeout_s)
        while self._gather(1, deadline):
            self._received[:] = self._received.lstrip(padding)
            if self._received or time.monotonic() > deadline + _QUIET_S:
                break
        return bool(self._received)

    def read_some(self, timeout_s: float, expected_bytes: int = 1) -> bytes:
        """Return all that has arrived, once it is as much as expected or the time is up."""
        self._gather(expected_bytes, self._deadline(timeout_s))
        return self._take(len(self._received))

    def read_until(self, terminator: bytes, timeout_s: float, most_bytes: int) -> bytes:
        """Return a reply with its terminator. Part of one is never returned."""
        deadline = self._deadline(timeout_s)
        searched = 0
        while (end := self._received.find(terminator, searched)) < 0:
            if len(self._received) > most_bytes:
                raise ProtocolError(f"a reply on {self.port} ran past {most_bytes} bytes")
            searched = max(len(self._received) - len(terminator) + 1, 0)
            count = len(self._received) + 1
            if not (self._gather(count, deadline) or self._still_coming(deadline)):
                raise self._no_reply(timeout_s)
        return self._take(end + len(terminator))

    def read_exactly(self, count: int, timeout_s: float) -> bytes:
        deadline = self._deadline(timeout_s)
        while not self._gather(count, deadline):
            if not self._still_coming(deadline):
                raise self._no_reply(timeout_s)
        return self._take(count)

    def drain(self, quiet_s: float = _QUIET_S) -> None:
        """Discard input until the line is quiet. A reset would miss what an adapter still holds."""
        deadline = time.monotonic() + _LONGEST_DRAIN_S
        while self.read_some(quiet_s):
            if time.monotonic() > deadline:
                raise ProtocolError(f"{self.port} never falls quiet; is it the right instrument?")

    def pause(self, duration_s: float) -> None:
        if self._host.stop.wait(min(duration_s, self.patience_s)):
            raise Stopped

    def _answers(self, baud: int, nudge: bytes, timeout_s: float) -> bool:
        """Whether anything comes but the nudge itself, which a two-wire adapter echoes."""
        self.set_baud(baud)
        self.write(nudge)
        deadline = self._deadline(timeout_s + self.transfer_s(len(nudge)))
        while nudge.startswith(self._received):
            if not self._gather(len(self._received) + 1, deadline):
                self._received.clear()
                return False
        return True

    def _confirms(self, confirm: Callable[[], object], quiet_s: float) -> bool:
        # At a low rate, the gap between two bytes is no silence.
        self.drain(max(quiet_s, self.transfer_s(4)))
        with suppress(NoReply, ProtocolError):
            confirm()
            return True
        return False

    def _deadline(self, timeout_s: float) -> float:
        return time.monotonic() + min(timeout_s, self.patience_s)

    def _still_coming(self, deadline: float) -> bool:
        """Behind a raw socket the rate is unknown, so a reply is late only once it stalls."""
        count = len(self._received)
        if not count or self._opened().has_baud:
            return False
        limit = min(self._deadline(_LONGEST_WAIT_S), deadline + count * _SLOWEST_BYTE_S)
        return self._gather(count + 1, limit)

    def _gather(self, count: int, deadline: float) -> bool:
        """Wait until so many bytes are in hand. False once the deadline has passed."""
        wire, received = self._opened(), self._received
        first_s, first_count = 0.0, 0
        while len(received) < count:
            if self._host.stop.is_set():
                raise Stopped
            left_s = deadline - time.monotonic()
            try:
                # On a busy computer the deadline can pass while the reply sits in the port.
                data = wire.receive(min(max(left_s, 0), _LONGEST_WAIT_S))
            except PORT_FAILURES as error:
                raise self._lost(error) from error
            if not data:
                if left_s <= 0:
                    return False
                continue
            if self._host.tap:
                self._host.tap("received", data)
            received += data
            if not first_count:
                first_s, first_count = time.monotonic(), len(received)
            elif len(data) < _TRICKLE_BYTES and len(received) < count:
                # Sleeping through half of the rest saves most wake-ups, and delays no last byte.
                byte_s = (time.monotonic() - first_s) / (len(received) - first_count)
                due = min((count - len(received)) // 2, _MOST_GATHERED_BYTES)
                nap_s = min(due * min(byte_s, self.transfer_s(1)), left_s, _QUIET_S)
                if nap_s > _SHORTEST_NAP_S:
                    time.sleep(nap_s)
        return True

    def _take(self, count: int) -> bytes:
        taken = bytes(memoryview(self._received)[:count])
        del self._received[:count]
        return taken

    def _no_reply(self, timeout_s: float) -> NoReply:
        if partial := self._take(len(self._received)):
            return NoReply(f"the reply on {self.port} broke off after {len(partial)} bytes")
        return NoReply(f"no reply on {self.port} within {timeout_s:.1f} s")

    def _opened(self) -> Wire:
        if self._wire is None:
            raise PortError(f"{self.port} is not open")
        return self._wire

    def _lost(self, error: Exception) -> PortError:
        return PortError(f"{self.port} went away; check the cable ({error})")


@cache
def _warn_of_fixed_rate(port: str) -> None:
    log.warning('the option "baud" does nothing on %s; set the rate on the device server', port)
