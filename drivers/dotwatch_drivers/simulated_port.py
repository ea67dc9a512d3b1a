"""A simulator on a pseudo-terminal, where any serial program can talk to it."""

import os
import re
import select
import termios
import time
import tty
from collections import deque
from collections.abc import Callable
from pathlib import Path

from dotwatch_drivers.pluggable import Pluggable
from dotwatch_drivers.simulator import Simulator
from dotwatch_input.errors import InputError

_TICK_S = 0.02
_MOST_UNSENT_BYTES = 1 << 20
_FIFO_BYTES = 16
"""A paced port delivers so many at a time, as a UART does."""
_RATES = {code: int(name[1:]) for name, code in vars(termios).items() if re.match(r"B\d", name)}


class SimulatedPort(Pluggable):
    """A pseudo-terminal behind a stable link, like an adapter behind a udev rule."""

    def __init__(self, simulator: Simulator, link: Path) -> None:
        super().__init__()
        self.simulator = simulator
        self.link = link
        self.tamper: Callable[[bytes], bytes] | None = None
        """Rewrites each reply on its way out, to stage a fault on the line."""
        self.paced = False
        """Whether bytes take as long as they would at the host's baud rate."""
        self.latency_s = 0.0
        """How long the instrument takes to begin each reply."""
        self.echo = False
        """Whether the host hears itself at once, as through a two-wire RS-485 adapter."""

    def plug_in(self) -> None:
        """Make a new pseudo-terminal and point the link at it."""
        if self.link.exists() and not str(self.link.resolve()).startswith("/dev/pts/"):
            raise InputError(f"{self.link} already exists; give the simulated port another name")
        ours, theirs = os.openpty()
        try:
            self.link.unlink(missing_ok=True)
            self.link.symlink_to(os.ttyname(theirs))
        except OSError as error:
            os.close(ours)
            os.close(theirs)
            raise InputError(f"cannot make the port {self.link}: {error.strerror}") from error
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self._start(self.link.name, lambda: self._serve(ours, theirs))

    def _serve(self, ours: int, theirs: int) -> None:
        # The host's end stays open here too, so that the host may close and reopen it.
        unsent = bytearray()
        under_way: deque[tuple[float, bytes]] = deque()
        try:
            while not self._unplugged.is_set():
                while under_way and under_way[0][0] <= time.monotonic():
                    unsent += under_way.popleft()[1]
                wait_s = min(under_way[0][0] - time.monotonic(), _TICK_S) if under_way else _TICK_S
                ready = select.select([ours], [ours] if unsent else [], [], max(wait_s, 0))
                if ready[1]:
                    del unsent[: os.write(ours, unsent)]
                request = os.read(ours, 4096) if ready[0] else b""
                if self.echo:
                    unsent += request
                reply = self._reply(request, theirs, idle=not (unsent or under_way))
                if reply and len(unsent) < _MOST_UNSENT_BYTES:
                    reply = self.tamper(reply) if self.tamper else reply
                    free_s = under_way[-1][0] if under_way else 0.0
                    under_way += self._timed(reply, len(request), free_s, theirs)
        finally:
            self.link.unlink(missing_ok=True)
            os.close(ours)
            os.close(theirs)

    def _reply(self, request: bytes, theirs: int, *, idle: bool) -> bytes:
        reply = self.simulator.receive(request) if request and self._rates_agree(theirs) else b""
        if idle and not reply and (reply := self.simulator.unprompted(time.monotonic())):
            # At the wrong rate, a real line delivers framing errors as zero bytes.
            return reply if self._rates_agree(theirs) else bytes(len(reply))
        return reply

    def _timed(
        self, reply: bytes, request_bytes: int, free_s: float, theirs: int
    ) -> list[tuple[float, bytes]]:
        """A reply's pieces, each with the time when it reaches the host."""
        start_s = time.monotonic() + self.latency_s
        if not self.paced:
            return [(start_s, reply)]
        byte_s = 10 / _host_baud(theirs)
        start_s = max(start_s + request_bytes * byte_s + self.simulator.busy_s, free_s)
        self.simulator.busy_s = 0.0
        return [
            (start_s + min(at + _FIFO_BYTES, len(reply)) * byte_s, reply[at : at + _FIFO_BYTES])
            for at in range(0, len(reply), _FIFO_BYTES)
        ]

    def _rates_agree(self, theirs: int) -> bool:
        baud = self.simulator.baud
        return baud not in _RATES.values() or _host_baud(theirs) == baud


def _host_baud(theirs: int) -> int:
    """A pseudo-terminal ignores baud rates, but shows the one that the host chose."""
    return _RATES.get(termios.tcgetattr(theirs)[5]) or 9600
