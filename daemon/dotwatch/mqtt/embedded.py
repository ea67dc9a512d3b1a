"""The broker that the daemon runs when the settings name none."""

import errno
import json
import logging
import select
import socket
import subprocess
import sys
import time
from collections import deque
from contextlib import suppress
from typing import TYPE_CHECKING, Self

from dotwatch.errors import NotReady
from dotwatch.settings.account import broker_account, read_password
from dotwatch.settings.mqtt import address

if TYPE_CHECKING:
    from dotwatch.settings.model import Settings

_START_TIMEOUT_S = 60.0
_MOST_DEATHS_A_MINUTE = 5

_log = logging.getLogger(__name__)


class EmbeddedBroker:
    """amqtt in a child process, so that its work never holds the daemon's interpreter lock.

    The daemon owns the listening socket, so clients merely wait while the child restarts.
    """

    def __init__(self, settings: "Settings") -> None:
        self._settings = settings.file.embedded_broker
        self._account = broker_account(None, self._settings, settings.folder)
        self._deaths_s: deque[float] = deque(maxlen=_MOST_DEATHS_A_MINUTE)

    def __enter__(self) -> Self:
        self._login = {"username": self._account.username, "password": read_password(self._account)}
        self._listener = self._listen()
        self._child = self._spawn()
        ready = self._child.stdout
        assert ready is not None
        if not (select.select([ready], [], [], _START_TIMEOUT_S)[0] and ready.readline()):
            self.__exit__()
            raise RuntimeError("the embedded broker did not start")
        return self

    def __exit__(self, *_: object) -> None:
        self._listener.close()
        self._end_child()

    def check(self) -> None:
        """Start the broker again if it has died. Raise if it keeps dying."""
        if (status := self._child.poll()) is None:
            return
        self._deaths_s.append(now_s := time.monotonic())
        if len(self._deaths_s) == _MOST_DEATHS_A_MINUTE and now_s - self._deaths_s[0] < 60:
            raise RuntimeError(f"the embedded broker keeps ending, now with status {status}")
        _log.error("the embedded broker ended with status %d; starting it again", status)
        self._end_child()
        self._child = self._spawn()

    def _listen(self) -> socket.socket:
        host, port = self._settings.host, self._settings.port
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            return socket.create_server((host, port), family=family)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise NotReady(
                    f"the embedded broker cannot listen on {address(host, port)}: "
                    f'{error.strerror}; change "host" or "port" in "embedded_broker"'
                ) from None
            raise NotReady(
                f"the embedded broker cannot listen on {address(host, port)}: the port is taken. "
                f'If a broker runs there, use it with "mqtt: {{host: {self._account.host}, port: '
                f'{port}}}" in the settings. Otherwise choose a free port, as in '
                f'"embedded_broker: {{port: {port % 65535 + 1}}}"'
            ) from None

    def _spawn(self) -> "subprocess.Popen[bytes]":
        descriptor = self._listener.fileno()
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", "dotwatch.mqtt.embedded_process", str(descriptor)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            pass_fds=[descriptor],
            start_new_session=True,  # Ctrl-C is for the daemon, which has last words to publish.
        )
        assert child.stdin is not None
        with suppress(BrokenPipeError):  # `check` will find it dead.
            child.stdin.write(json.dumps(self._login).encode() + b"\n")
        return child

    def _end_child(self) -> None:
        with self._child as child:
            assert child.stdin is not None
            child.stdin.close()
            try:
                child.wait(5)
            except subprocess.TimeoutExpired:
                child.kill()
