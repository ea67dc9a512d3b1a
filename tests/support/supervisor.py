import select
import socket
import time

WATCHDOG_S = 0.4


class Supervisor:
    """A notify socket of our own, in systemd's place."""

    def __init__(self, path):
        self.environment = {"NOTIFY_SOCKET": str(path), "WATCHDOG_USEC": f"{WATCHDOG_S * 1e6:.0f}"}
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(str(path))

    def next(self, timeout_s=120):
        """The first line of the next notification, or None."""
        if select.select([self._socket], [], [], timeout_s)[0]:
            return self._socket.recv(4096).decode().splitlines()[0]
        return None

    def next_besides_watchdog(self):
        deadline_s = time.monotonic() + 120
        while (word := self.next()) == "WATCHDOG=1" and time.monotonic() < deadline_s:
            pass
        return word

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._socket.close()
