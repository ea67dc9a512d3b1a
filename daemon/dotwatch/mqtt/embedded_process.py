"""The embedded broker's process. It serves an inherited socket until its standard input closes.

That pipe closes however the daemon ends, so the broker never outlives it.
"""

import asyncio
import hmac
import json
import logging
import os
import signal
import socket
import sys
import threading
import time
from contextlib import closing, suppress

from amqtt.adapters import BufferReader, StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker
from amqtt.mqtt.connack import NOT_AUTHORIZED, UNACCEPTABLE_PROTOCOL_VERSION, ConnackPacket
from amqtt.mqtt.connect import ConnectPacket
from amqtt.session import Session

_LAST_WORDS_S = 0.3
"""Time to pass the daemon's last status, or its will, on to the subscribers."""
_GREETING_S = 10.0
_MQTT_3_1_1 = b"\x00\x04MQTT\x04"


class _Broker(Broker):  # type: ignore[misc]
    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Session
    ) -> None:
        # amqtt 0.12 would send a new client whatever matches any other client's subscriptions.
        if any(owner is session for owner, _ in self.subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)


class _Replay(StreamReaderAdapter):  # type: ignore[misc]
    """A stream whose first packet has been read already."""

    def __init__(self, first: bytes, reader: asyncio.StreamReader) -> None:
        super().__init__(reader)
        self._first = first

    async def read(self, n: int = -1) -> bytes:
        if not self._first:
            return bytes(await super().read(n))
        data, self._first = self._first[:n], self._first[n:]
        return data


async def _greet(reader: asyncio.StreamReader, login: dict[str, str | None]) -> tuple[bytes, int]:
    """Read a CONNECT of up to 16 kB, and return it with the CONNACK's return code.

    amqtt stalls on MQTT 5, and ends the session of a client id before it checks the password.
    """
    header = await reader.readexactly(2)
    length = header[1] & 0x7F
    if header[1] & 0x80:
        header += await reader.readexactly(1)
        length += header[2] << 7
    if header[0] != 0x10 or header[-1] & 0x80:
        raise ValueError("not a CONNECT")
    body = await reader.readexactly(length)
    if not body.startswith(_MQTT_3_1_1):
        return header + body, UNACCEPTABLE_PROTOCOL_VERSION
    packet = await ConnectPacket.from_stream(BufferReader(header + body))
    offered = f"{packet.username}\0{packet.password or ''}".encode()
    wanted = f"{login['username']}\0{login['password']}".encode()
    admitted = login["password"] is None or hmac.compare_digest(offered, wanted)
    return header + body, 0 if admitted else NOT_AUTHORIZED


async def _serve(listener: socket.socket, login: dict[str, str | None]) -> None:
    # To amqtt every client is anonymous, so it queues nothing, without limit, for an absent one.
    broker = _Broker(
        {
            "listeners": {"default": {"type": "external"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {}},
            "session_expiry_interval": 60,
        }
    )
    await broker.start()

    async def connected(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with closing(writer), suppress(Exception):  # One client's nonsense ends its own line only.
            greeting, refusal = await asyncio.wait_for(_greet(reader, login), _GREETING_S)
            if refusal:
                writer.write(ConnackPacket.build(0, refusal).to_bytes())
                return
            adapters = _Replay(greeting, reader), StreamWriterAdapter(writer)
            await broker.external_connected(*adapters, "default")

    server = await asyncio.start_server(connected, sock=listener)
    print("ready", flush=True)
    await server.serve_forever()


def _end_with_the_daemon() -> None:
    sys.stdin.read()
    time.sleep(_LAST_WORDS_S)
    os._exit(0)


def main() -> None:
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.SIG_IGN)
    # amqtt logs a traceback for each client that hangs up, and may quote what it sent.
    logging.disable()
    if login := sys.stdin.readline():
        threading.Thread(target=_end_with_the_daemon, daemon=True).start()
        asyncio.run(_serve(socket.socket(fileno=int(sys.argv[1])), json.loads(login)))


if __name__ == "__main__":
    main()
