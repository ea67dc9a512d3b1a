"""The console's connection to the broker: messages in, commands out."""

import asyncio
import contextlib
import logging
import sys
import time
import uuid
from concurrent.futures import Future, InvalidStateError
from typing import Any

import msgspec
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from dotwatch.messages import topics
from dotwatch.messages.commands import Command, Reply
from dotwatch.mqtt.client import explain, make_client, reread_secrets
from dotwatch.settings.mqtt import MqttSettings
from dotwatch.subscribers.console.plant import Plant

REPLY_TIMEOUT_S = 10.0
CALIBRATION_TIMEOUT_S = 290.0
MOST_WAITING_COMMANDS = 32

log = logging.getLogger(__name__)


class CommandFailed(Exception):
    """A command got no reply. The text is for the operator."""


class Connection:
    """Both ways use QoS 0: nothing here is worth queueing, and a late command is a wrong one."""

    def __init__(self, settings: MqttSettings, plant: Plant, only_press: str | None) -> None:
        self._settings = settings
        self._plant = plant
        self._filter = f"{topics.PREFIX if only_press is None else topics.root(only_press)}/#"
        self._waiting: dict[str | int | None, Future[Reply]] = {}
        self._client = make_client(settings)
        reread_secrets(self._client, settings)
        self._client.on_connect = self._on_connect
        # paho calls this while it handles the error, but does not pass it on.
        self._client.on_connect_fail = lambda *_: self._lose(sys.exception())
        self._client.on_disconnect = lambda *_: self._lose(None)
        self._client.on_message = self._on_message
        self._client.reconnect_delay_set(1, 2)
        # Otherwise an error in a callback would end paho's thread, and the page with it.
        self._client.suppress_exceptions = True

    def __enter__(self) -> "Connection":
        self._client.connect_async(
            self._settings.host, self._settings.port, self._settings.keepalive_s
        )
        self._client.loop_start()
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    async def send(self, level: str, name: str, command: Command) -> Reply:
        with self._plant.lock:
            press = self._plant.presses.get(level)
            if not self._plant.connected:
                raise CommandFailed("Not sent: there is no connection to the broker.")
            if press is None or press.daemon_state(time.monotonic()) == "offline":
                raise CommandFailed("Not sent: dotwatch is not running on this press.")
        if len(self._waiting) >= MOST_WAITING_COMMANDS:
            raise CommandFailed("Not sent: too many commands are waiting for a reply.")
        timeout_s = CALIBRATION_TIMEOUT_S if name == "calibrate" else REPLY_TIMEOUT_S
        request_id = uuid.uuid4().hex
        payload = msgspec.json.encode(msgspec.structs.replace(command, id=request_id, by="console"))
        reply = self._waiting[request_id] = Future()
        try:
            self._client.publish(f"{topics.PREFIX}/{level}/{topics.command(name)}", payload)
            return await asyncio.wait_for(asyncio.wrap_future(reply), timeout_s)
        except TimeoutError:
            raise CommandFailed(
                "No reply from dotwatch. Check whether the command took effect."
            ) from None
        finally:
            del self._waiting[request_id]

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        if reason.is_failure:
            self._lose(reason)
            return
        log.info("connected to the broker at %s", self._settings.address)
        with self._plant.lock:
            self._plant.connect()
        client.subscribe(self._filter)

    def _lose(self, failure: BaseException | ReasonCode | None) -> None:
        error = None if failure is None else explain(failure, self._settings)
        with self._plant.lock:
            if error and error != self._plant.broker_error:
                log.warning("%s", error)
            self._plant.disconnect(error)

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        with self._plant.lock:
            reply = self._plant.take(
                message.topic, bytes(message.payload), time.monotonic(), message.retain
            )
        if reply is not None and (waiting := self._waiting.get(reply.id)) is not None:
            # A repeated reply, or one that came as the wait ended.
            with contextlib.suppress(InvalidStateError):
                waiting.set_result(reply)
