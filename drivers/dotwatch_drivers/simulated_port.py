"""A simulator on a pseudo-terminal, where any serial program can talk to it."""

import os
import select
import termios
import time
import tty
from collections.abc import Callable
from pathlib import Path

from dotwatch_drivers.pluggable import Pluggable
from dotwatch_drivers.simulator import Simulator
from dotwatch_input.errors import InputError

_TICK_S = 0.02
_MOST_UNSENT_BYTES = 1 << 20


class SimulatedPort(Pluggable):
    """A pseudo-terminal behind a stable link, like an adapter behind a udev rule."""

    def __init__(self, simulator: Simulator, link: Path) -> None:
        super().__init__()
        self.simulator = simulator
        self.link = link
        self.tamper: Callable[[bytes], bytes] | None = None
        """Rewrites each reply on its way out, to stage a fault on the line."""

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
        try:
            while not self._unplugged.is_set():
                readable, writable, _ = select.select([ours], [ours] if unsent else [], [], _TICK_S)
                if writable:
                    del unsent[: os.write(ours, unsent)]
                reply = b""
                if readable:
                    request = os.read(ours, 4096)
                    if self._rates_agree(theirs):
                        reply = self.simulator.receive(request)
                if not unsent:
                    spoken = self.simulator.unprompted(time.monotonic())
                    # At the wrong rate, a real line delivers framing errors as zero bytes.
                    reply += spoken if self._rates_agree(theirs) else bytes(len(spoken))
                if reply and len(unsent) < _MOST_UNSENT_BYTES:
                    unsent += self.tamper(reply) if self.tamper else reply
        finally:
            self.link.unlink(missing_ok=True)
            os.close(ours)
            os.close(theirs)

    def _rates_agree(self, theirs: int) -> bool:
        """A pseudo-terminal ignores baud rates, but shows the one that the host chose."""
        code = getattr(termios, f"B{self.simulator.baud}", None)
        return code is None or termios.tcgetattr(theirs)[5] == code
