"""Tell systemd how the service is doing, as in sd_notify(3). Without systemd, do nothing."""

import logging
import os
import socket
import time

_log = logging.getLogger(__name__)


class Notifier:
    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._interval_s = _watchdog_s() / 4
        self._due_s = 0.0

    def ready(self, status: str) -> None:
        """The start, or a reload, is over. `systemctl status` shows the text."""
        self._send(f"READY=1\nSTATUS={' '.join(status.split())}")

    def status(self, text: str) -> None:
        self._send(f"STATUS={' '.join(text.split())}")

    def alive(self) -> None:
        """Feed the watchdog. Call it from the work itself, never from a timer of its own."""
        if self._interval_s and (now_s := time.monotonic()) >= self._due_s:
            self._due_s = now_s + self._interval_s
            self._send("WATCHDOG=1")

    def reloading(self) -> None:
        """Call `ready` afterwards, whether or not the reload succeeds."""
        self._send(f"RELOADING=1\nMONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def _send(self, text: str) -> None:
        if not self._address:
            return
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.settimeout(1.0)
                channel.sendto(text.encode(errors="replace"), self._address)
        except OSError as error:
            _log.warning("cannot notify systemd: %s", error)


def _watchdog_s() -> float:
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
    return int(microseconds) / 1e6 if ours and microseconds.isdecimal() else 0.0
