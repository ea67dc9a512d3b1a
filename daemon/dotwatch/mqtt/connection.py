"""One connection of the daemon to the broker, from its opening to its loss.

Each has a paho client of its own, driven by one thread. So paho never queues or repeats a message
behind our back, and no acknowledgement can arrive before its message is on record.
"""

import logging
import select
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from dotwatch.errors import InputError
from dotwatch.messages import topics
from dotwatch.mqtt.dispatch import Dispatch, Outgoing

OnCommand = Callable[[str, bytes, bool], None]
"""Takes the command's name, its payload, and whether the broker had retained it."""

_log = logging.getLogger(__name__)


class Doorbell:
    """Lets any thread end the network thread's wait at once."""

    def __init__(self) -> None:
        self.bell, self._button = socket.socketpair()
        self.bell.setblocking(False)
        self._button.setblocking(False)

    def ring(self) -> None:
        with suppress(OSError):  # It is ringing already, or closed.
            self._button.send(b"!")

    def silence(self) -> None:
        with suppress(BlockingIOError):
            self.bell.recv(4096)

    def close(self) -> None:
        self.bell.close()
        self._button.close()


class Connection:
    """Takes over a client that the broker has just accepted."""

    def __init__(self, client: Client, root: str, dispatch: Dispatch, on_command: OnCommand):
        self.in_flight: dict[int, Outgoing] = {}
        self._client = client
        self._root = root
        self._dispatch = dispatch
        self._on_command = on_command
        self._answers: list[tuple[int, ReasonCode]] = []
        client.on_publish = lambda _c, _d, mid, reason, _p: self._answers.append((mid, reason))
        client.on_message = self._hear
        client.on_subscribe = self._subscribed
        # First, so that whoever sees the daemon online can command it.
        client.subscribe(f"{root}/{topics.command('+')}", qos=1)

    def publish(self, batch: list[Outgoing]) -> None:
        for outgoing in batch:
            record = outgoing.record
            sent = self._client.publish(record.topic, record.payload, 1, outgoing.retain)
            self.in_flight[sent.mid] = outgoing

    def exchange(self, doorbell: Doorbell, timeout_s: float) -> bool:
        """Wait for the network or the doorbell, and serve it. Return whether the line is up."""
        client = self._client
        if (line := client.socket()) is None:
            return False
        decrypted = isinstance(line, ssl.SSLSocket) and line.pending() > 0
        readable, writable, _ = select.select(
            [line, doorbell.bell],
            [line] if client.want_write() else [],
            [],
            0 if decrypted else timeout_s,
        )
        if doorbell.bell in readable:
            doorbell.silence()
        if decrypted or line in readable:
            client.loop_read()
        if writable:
            client.loop_write()
        client.loop_misc()
        self._settle()
        return client.socket() is not None

    def _settle(self) -> None:
        answers, self._answers[:] = list(self._answers), []
        for mid, reason in answers:
            outgoing = self.in_flight.pop(mid)
            topic = outgoing.record.topic
            if reason.is_failure:
                # Status goes first. If that is refused, so is the rest, which must be kept.
                if topic == f"{self._root}/{topics.STATUS}" or str(reason) != "Not authorized":
                    raise InputError(
                        f'the broker refuses messages on {topic} ("{reason}"); '
                        f"check that its access list lets this account write to {self._root}/#"
                    )
                _log.error("the broker's access list forbids %s, so a message is dropped", topic)
            self._dispatch.settle(outgoing, refused=reason.is_failure)

    def _hear(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        try:
            name = message.topic.removeprefix(f"{self._root}/{topics.command('')}")
            if "/" not in name:
                self._on_command(name, message.payload, message.retain)
        except Exception:
            _log.exception("a command could not be taken in")

    def _subscribed(
        self, _c: Client, _d: Any, _mid: int, reasons: list[ReasonCode], _p: Any
    ) -> None:
        if any(reason.is_failure for reason in reasons):
            _log.error("the broker will not pass commands on; check its access list")
