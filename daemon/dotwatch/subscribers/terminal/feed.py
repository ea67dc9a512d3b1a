"""A broker's dotwatch traffic as typed messages."""

import queue
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import msgspec
from paho.mqtt.client import Client, MQTTMessage

from dotwatch.errors import InputError
from dotwatch.messages import topics
from dotwatch.messages.catalogue import find_topic
from dotwatch.mqtt.client import connect_or_explain, make_client, reread_secrets
from dotwatch.settings.mqtt import MqttSettings

_MOST_WAITING = 2000
_SUBSCRIBE_TIMEOUT_S = 10.0


@dataclass(frozen=True)
class Heard:
    press: str
    """As in the topic."""
    topic: str
    message: msgspec.Struct | None
    """None where retained state was cleared."""


class Feed:
    """Reconnects by itself. What is foreign or malformed is passed over."""

    def __init__(self, settings: MqttSettings, press: str | None, *filters: str) -> None:
        root = f"{topics.PREFIX}/+" if press is None else topics.root(press)
        self._filters = [(f"{root}/{below}", 1) for below in filters]
        self._settings = settings
        self._heard: queue.Queue[Heard] = queue.Queue(_MOST_WAITING)
        self._subscribed: queue.Queue[bool] = queue.Queue(1)
        self._client = make_client(settings)
        reread_secrets(self._client, settings)
        self._client.on_connect = lambda client, *_: client.subscribe(self._filters)
        self._client.on_subscribe = self._on_subscribe
        self._client.on_message = self._on_message

    def __enter__(self) -> Self:
        connect_or_explain(self._client, self._settings)
        self._client.loop_start()
        with suppress(queue.Empty):
            if self._subscribed.get(timeout=_SUBSCRIBE_TIMEOUT_S):
                return self
        self.__exit__()
        raise InputError(f"the broker at {self._settings.address} lets this account read nothing")

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    @property
    def connected(self) -> bool:
        return self._client.is_connected()

    def next(self, timeout_s: float) -> Heard | None:
        try:
            return self._heard.get(timeout=max(timeout_s, 0))
        except queue.Empty:
            return None

    def publish(self, press_level: str, topic: str, message: msgspec.Struct) -> None:
        self._client.publish(
            f"{topics.PREFIX}/{press_level}/{topic}", msgspec.json.encode(message), 1
        )

    def _on_subscribe(self, _client: Client, _data: Any, _id: int, codes: Any, _more: Any) -> None:
        with suppress(queue.Full):
            self._subscribed.put_nowait(not all(code.is_failure for code in codes))

    def _on_message(self, _client: Client, _data: Any, raw: MQTTMessage) -> None:
        with suppress(msgspec.DecodeError, UnicodeError, RecursionError, queue.Full):
            if (parts := topics.split(raw.topic)) and (known := find_topic(parts[1])):
                payload = raw.payload
                message = msgspec.json.decode(payload, type=known.payload) if payload else None
                self._heard.put_nowait(Heard(*parts, message))
