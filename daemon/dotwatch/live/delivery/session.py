"""One connection of the daemon to the broker, from its opening to its loss.

Each has a paho client of its own, driven by one thread. So paho never queues or repeats a message
behind our back, and no acknowledgement can arrive before its message is on record.
"""

import logging
import select
import socket
import ssl
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import msgspec
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from dotwatch.errors import InputError
from dotwatch.live.delivery.dispatch import Dispatch, Outgoing
from dotwatch.messages import topics
from dotwatch.messages.receipt import MOST_RECEIPT_BYTES, Receipt, answer_topic, receipt_topic

OnCommand = Callable[[str, bytes, bool], None]
"""Takes the command's name, its payload, and whether the broker had retained it."""

_PUBLISH_OVERHEAD_BYTES = 10
_PASSING_REFUSALS = ("Quota exceeded", "Unspecified error", "Packet identifier in use")
_PATIENCE_KEEPALIVES = 4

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


class Session:
    """Make it before the client connects, and call `begin` once the broker has accepted."""

    def __init__(self, client: Client, root: str, dispatch: Dispatch, on_command: OnCommand):
        self.client = client
        self._root = root
        self._level = root.rpartition("/")[2]
        self._dispatch = dispatch
        self._on_command = on_command
        self._unsent: deque[Outgoing] = deque()
        self._in_flight: dict[int, Outgoing] = {}
        self._answers: deque[tuple[int, ReasonCode]] = deque()
        self._receipts: dict[str, Receipt] = {}
        self._subscriptions: dict[int | None, str] = {}
        self._progress_s = 0.0
        self._most_in_flight = 65_535
        self._most_packet_bytes = 2**28
        client.max_inflight_messages = 0
        client.on_connect = self._note_limits
        client.on_publish = lambda _c, _d, mid, reason, _p: self._answers.append((mid, reason))
        client.on_message = self._hear
        client.on_subscribe = self._subscribed

    def begin(self) -> None:
        # Or paho would ring a doorbell of its own for each packet, which nobody hears.
        self.client._reset_sockets(sockpair_only=True)
        # Commands first, so that whoever sees the daemon online can be heard.
        commands = f"{self._root}/{topics.command('+')}"
        if self.client.protocol == MQTTProtocolVersion.MQTTv5:
            # Otherwise a retained command that a bridge fetches anew would look fresh.
            _, mid = self.client.subscribe(
                commands, options=SubscribeOptions(1, retainAsPublished=True)
            )
        else:
            _, mid = self.client.subscribe(commands, qos=1)
        self._subscriptions[mid] = commands
        for topic in (receipt_topic(self._level), f"{self._root}/{topics.STATUS}"):
            self._subscriptions[self.client.subscribe(topic)[1]] = topic
        self.publish(self._dispatch.connected())

    def publish(self, batch: list[Outgoing]) -> None:
        self._unsent += batch
        if not self._in_flight:
            self._progress_s = time.monotonic()
        while self._unsent and len(self._in_flight) < self._most_in_flight:
            outgoing = self._unsent.popleft()
            topic, payload = outgoing.record.topic, outgoing.record.payload
            if not self._fits(topic, payload):
                self._drop(outgoing, f"it takes at most {self._most_packet_bytes:,} bytes")
            else:
                sent = self.client.publish(topic, payload, 1, outgoing.retain)
                self._in_flight[sent.mid] = outgoing

    @property
    def awaits_answer(self) -> bool:
        return bool(self._in_flight)

    def exchange(self, doorbell: Doorbell, timeout_s: float) -> bool:
        """Wait for the network or the doorbell, and serve it. Return whether the line is up."""
        client = self.client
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
        try:
            if decrypted or line in readable:
                client.loop_read()
            if writable:
                client.loop_write()
            client.loop_misc()
        except Exception as error:  # paho raises all sorts on a malformed packet.
            raise InputError(f"cannot understand the broker ({error!r}); see its log") from error
        finally:
            self._settle()
        self._answer_receipts()
        waited_s = time.monotonic() - self._progress_s
        stalled = bool(self._in_flight) and waited_s > _PATIENCE_KEEPALIVES * client.keepalive
        return client.socket() is not None and not stalled

    def _settle(self) -> None:
        while self._answers:
            mid, reason = self._answers.popleft()
            if (outgoing := self._in_flight.pop(mid, None)) is None:
                continue  # An answer to a receipt, which has QoS 0.
            self._progress_s = time.monotonic()
            topic = outgoing.record.topic
            if not reason.is_failure:
                self._dispatch.settle(outgoing)
            # Status goes first. If that is refused, so is the rest, which must be kept.
            elif topic == f"{self._root}/{topics.STATUS}" or str(reason) in _PASSING_REFUSALS:
                raise InputError(
                    f'the broker refuses messages on {topic} ("{reason}"); '
                    f"check that its access list lets this account write to {self._root}/#"
                )
            else:
                self._drop(outgoing, f'it answers "{reason}"')

    def _answer_receipts(self) -> None:
        while self._receipts:
            logger, receipt = self._receipts.popitem()
            if (answer := self._dispatch.answer(receipt, self._most_packet_bytes)) is not None:
                topic, payload = answer_topic(self._level, logger), answer.encode()
                if self._fits(topic, payload):
                    self.client.publish(topic, payload)

    def _fits(self, topic: str, payload: bytes) -> bool:
        return len(topic) + len(payload) + _PUBLISH_OVERHEAD_BYTES <= self._most_packet_bytes

    def _drop(self, outgoing: Outgoing, why: str) -> None:
        """Kept, a message that can never pass would hold up all those behind it."""
        _log.error(
            "dropped a message on %s that the broker refuses: %s", outgoing.record.topic, why
        )
        self._dispatch.settle(outgoing, refusal=why)

    def _note_limits(self, _c: Client, _d: Any, _flags: Any, _reason: Any, limits: Any) -> None:
        """A broker hangs up on a client that exceeds these, and paho heeds neither."""
        self._most_in_flight = getattr(limits, "ReceiveMaximum", self._most_in_flight)
        self._most_packet_bytes = getattr(limits, "MaximumPacketSize", self._most_packet_bytes)

    def _hear(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        try:
            topic, payload = message.topic, bytes(message.payload)
            if topic == receipt_topic(self._level):
                self._hear_receipt(payload, retained=bool(message.retain))
            elif topic == f"{self._root}/{topics.STATUS}":
                self._dispatch.hear_status(payload)
            else:
                self._on_command(topic.rpartition("/")[2], payload, bool(message.retain))
        except Exception:
            _log.exception("a command could not be taken in")

    def _hear_receipt(self, payload: bytes, *, retained: bool) -> None:
        try:
            if retained or len(payload) > MOST_RECEIPT_BYTES:
                raise ValueError(f"it is retained, or longer than {MOST_RECEIPT_BYTES} bytes")
            receipt = msgspec.json.decode(payload, type=Receipt)
        except (msgspec.DecodeError, ValueError, RecursionError) as error:
            _log.warning("ignored a logger's receipt: %.200s", error)
        else:
            self._receipts[receipt.logger] = receipt

    def _subscribed(
        self, _c: Client, _d: Any, mid: int, reasons: list[ReasonCode], _p: Any
    ) -> None:
        if any(reason.is_failure for reason in reasons):
            topic = self._subscriptions.get(mid)
            _log.error("the broker will not pass %s on; check its access list", topic)
