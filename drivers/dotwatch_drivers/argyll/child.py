"""`spotread` as a child process that can see one instrument and no other.

ArgyllCMS opens every serial port that it finds, and writes to some, so bubblewrap gives it a
`/dev` of its own. bubblewrap also ends it if the daemon dies, which closing its input would not.
"""

import fcntl
import os
import shutil
import socket
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path

from dotwatch_drivers.argyll.codec import PROMPT_END
from dotwatch_drivers.errors import PortError
from dotwatch_drivers.ports.protocol_usb import serial_class_for_url
from dotwatch_drivers.wires.local import why_not_open
from dotwatch_drivers.wires.wire import DescriptorWire

USB_BUS = Path("/dev/bus/usb")
_QUIT = b"q\n\nq\n\n"
"""It reads up to three bytes for a key, and asks once more before it quits."""
_QUIT_TIMEOUT_S = 0.5
_LAST_WORDS_BYTES = 300


def _installed(program: str, package: str) -> str:
    if (path := shutil.which(program)) is None:
        raise PortError(f"{program} is not installed; install the package {package}")
    return path


def _sandbox(device: Path) -> list[str]:
    if device.is_relative_to(USB_BUS):
        shown = ["--dev-bind", str(device), str(device)]
    else:
        # Without a USB bus to list, ArgyllCMS opens every character device instead.
        shown = ["--dev-bind", str(device), "/dev/ttyS0", "--dir", str(USB_BUS / "001")]
    return [
        _installed("bwrap", "bubblewrap"),
        *("--die-with-parent", "--unshare-pid", "--new-session"),
        *("--ro-bind", "/", "/", "--dev", "/dev", *shown),
    ]


class Child(DescriptorWire):
    """The instrument is the first in its list, as there is no other."""

    has_baud = False

    def __init__(self, port: str, program: str, arguments: list[str]) -> None:
        self._last_words = b""
        device = Path(serial_class_for_url(port)[0] if "://" in port else port).resolve()
        with ExitStack() as held:
            try:
                lock = os.open(device, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
                held.callback(os.close, lock)
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                raise PortError(why_not_open(port, error)) from error
            if not (os.isatty(lock) or device.is_relative_to(USB_BUS)):
                raise PortError(f"{port} is neither a serial port nor under {USB_BUS}")
            ours, theirs = socket.socketpair()
            held.enter_context(ours)
            with theirs:
                self._process = subprocess.Popen(
                    [*_sandbox(device), _installed(program, "argyll"), "-c", "1", *arguments],
                    stdin=theirs.fileno(),
                    stdout=theirs.fileno(),
                    stderr=subprocess.STDOUT,
                    env={"PATH": os.defpath, "HOME": "/dev/shm", "ARGYLL_NOT_INTERACTIVE": "1"},
                    process_group=0,
                )
            super().__init__(ours.fileno())
            self._held = held.pop_all()

    def receive(self, wait_s: float) -> bytes:
        try:
            data = super().receive(wait_s)
        except ConnectionError as error:
            said = " ".join(self._last_words.decode("ascii", "replace").split())
            cure = "see the manual on its sandbox" if "bwrap:" in said else "check the instrument"
            raise PortError(f"spotread has ended ({said or 'without a word'}); {cure}") from error
        self._last_words = (self._last_words + data)[-_LAST_WORDS_BYTES:]
        if self._last_words.rstrip(b" ").endswith(PROMPT_END):
            self._last_words = b""
        return data

    def close(self) -> None:
        with self._held:
            # Asked first, so that it can leave a USB instrument in order.
            with suppress(OSError, subprocess.TimeoutExpired):
                self.send(_QUIT)
                self._process.wait(_QUIT_TIMEOUT_S)
            self._process.kill()
            self._process.wait()
