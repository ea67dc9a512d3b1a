"""One connection to the broker, on a session that outlives it."""

import select
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from dotwatch.errors import InputError
from dotwatch.messages import topics
from dotwatch.messages.bar import Bar
from dotwatch.messages.catalogue import TOPICS
from dotwatch.messages.envelope import Message
from dotwatch.messages.receipt import answer_topic
from dotwatch.mqtt.client import connect_or_explain, hang_up, make_client
from dotwatch.settings.mqtt import MqttSettings
from dotwatch.subscribers.logger.store import Delivery

_WAIT_S = 0.25
_BATCH_MESSAGES = 200
_BATCH_BYTES = 4 * 2**20


def answer_filter(press: str | None, client_id: str) -> str:
    return answer_topic("+" if press is None else topics.safe(press), client_id)


def topic_filters(press: str | None, share: str | None) -> list[str]:
    """Only bars are shared, since every logger needs the jobs, aims and alarms."""
    root = f"{topics.PREFIX}/+" if press is None else topics.root(press)
    if share is None:
        return [f"{root}/#"]
    return [
        f"$share/{share}/{root}/{topic.filter}"
        if topic.payload is Bar
        else f"{root}/{topic.filter}"
        for topic in TOPICS
        if issubclass(topic.payload, Message)
    ]


class Subscription:
    """It has no thread, so an acknowledgement can never stray onto a later connection."""

    def __init__(
        self,
        account: MqttSettings,
        client_id: str,
        filters: list[str],
        unwanted: list[str],
        answers: str | None,
    ) -> None:
        """Connect, or raise `InputError` with the cause. `answers` is a filter too."""
        self.subscribed = False
        self.may_confirm = False
        """A broker that refuses us the answers might hang up on a receipt."""
        self._address = account.address
        self._refused = False
        self._unacknowledged: list[MQTTMessage] = []
        self._client = make_client(account, client_id, persistent=True, manual_ack=True)
        self._client.on_message = lambda _client, _data, got: self._unacknowledged.append(got)
        self._client.on_subscribe = self._on_subscribe
        connect_or_explain(self._client, account)
        if unwanted:
            self._client.unsubscribe(unwanted)
        self._client.subscribe([(wanted, 1) for wanted in filters])
        self._answers_id = self._client.subscribe(answers)[1] if answers else None

    def receive(self, wait: bool = True) -> list[Delivery]:
        """Return what has arrived. Raise `InputError` if the connection is of no more use."""
        failed = self._client.loop(_WAIT_S if wait else 0)
        while not failed and self._has_room() and self._readable():
            failed = self._client.loop(0)
        if self._refused:
            raise InputError(
                f"the broker at {self._address} refused the subscription; "
                f"let this account read {topics.PREFIX}/#"
            )
        if failed:
            raise InputError(f"lost the broker at {self._address}")
        return [_delivery(message) for message in self._unacknowledged]

    def acknowledge(self) -> None:
        """Let the broker forget all that `receive` has returned."""
        for message in self._unacknowledged:
            self._client.ack(message.mid, message.qos)
        self._unacknowledged.clear()

    def publish(self, topic: str, payload: bytes) -> None:
        self._client.publish(topic, payload)

    def close(self) -> None:
        self._client.disconnect()
        hang_up(self._client)

    def _has_room(self) -> bool:
        waiting = self._unacknowledged
        return (
            len(waiting) < _BATCH_MESSAGES and sum(len(m.payload) for m in waiting) < _BATCH_BYTES
        )

    def _readable(self) -> bool:
        connection = self._client.socket()
        return connection is not None and bool(select.select([connection], [], [], 0)[0])

    def _on_subscribe(
        self, _client: Client, _data: Any, mid: int, reasons: list[ReasonCode], _extra: Any
    ) -> None:
        granted = not any(reason.is_failure for reason in reasons)
        if mid == self._answers_id:
            self.may_confirm = granted
        else:
            self.subscribed, self._refused = granted, not granted


def _delivery(message: MQTTMessage) -> Delivery:
    try:
        topic = message.topic
    except UnicodeDecodeError:
        topic = "\N{REPLACEMENT CHARACTER}"
    return Delivery(topic, bytes(message.payload), message.retain)
