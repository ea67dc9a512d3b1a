"""A real Mosquitto on loopback, and a subscriber that keeps what it hears."""

import json
import subprocess
import threading
from typing import NamedTuple

import paho.mqtt.client as mqtt

from tests.support.needs import program
from tests.support.ports import free_port, listening
from tests.support.waiting import wait_for


class Mosquitto:
    """`config` follows the listener's line. It can be stopped and started on the same port."""

    def __init__(self, folder, config="allow_anonymous true\n"):
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self._config = folder / f"mosquitto-{self.port}.conf"
        # As root, Mosquitto would change to a user who cannot read the test's folder.
        self._config.write_text(
            f"user root\nset_tcp_nodelay true\nlistener {self.port} 127.0.0.1\n{config}"
        )
        self._process = None

    def start(self):
        command = [program("mosquitto"), "-c", self._config]
        log = self._config.with_suffix(".log")
        with log.open("w") as errors:
            self._process = subprocess.Popen(command, stderr=errors)
        wait_for(lambda: listening(self.port) or self._process.poll() is not None, "Mosquitto")
        assert self._process.poll() is None, f"Mosquitto did not start:\n{log.read_text()}"

    @property
    def pid(self):
        return self._process.pid

    def stop(self):
        if self._process is not None:
            self._process.terminate()
            self._process.wait(30)
            self._process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


class Heard(NamedTuple):
    topic: str
    """Below the press's root."""
    payload: dict | None
    """None where a retained topic was cleared."""
    retained: bool


def _no_constants(name):
    raise ValueError(f"{name} is not JSON")


class Listener:
    """Plain paho on one press's topics. A payload that is not strict JSON fails the test."""

    def __init__(self, port, press="press-1"):
        self.heard = []
        self._root = f"dotwatch/v1/{press}/"
        self._malformed = []
        subscribed = threading.Event()
        self._client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self._client.on_connect = lambda client, *_: client.subscribe(self._root + "#", 1)
        self._client.on_subscribe = lambda *_: subscribed.set()
        self._client.on_message = self._keep
        self._client.reconnect_delay_set(0.1, 0.5)
        self._client.connect("127.0.0.1", port)
        self._client.loop_start()
        assert subscribed.wait(30)

    def _keep(self, _client, _data, message):
        topic = message.topic.removeprefix(self._root)
        if topic.startswith("command/"):
            return
        try:
            payload = json.loads(message.payload or b"null", parse_constant=_no_constants)
        except ValueError as error:
            self._malformed.append((topic, error))
        else:
            self.heard.append(Heard(topic, payload, message.retain))

    def payloads(self, topic):
        return [heard.payload for heard in list(self.heard) if heard.topic == topic]

    def latest(self, topic):
        return next(reversed(self.payloads(topic)), None)

    def wait(self, topic, since=0, timeout_s=60, **fields):
        """Return the first payload on a topic, after `since` messages, that has these fields."""

        def matching():
            for heard in self.heard[since:]:
                found = heard.topic == topic and heard.payload
                if found and all(heard.payload.get(key) == fields[key] for key in fields):
                    return heard.payload
            return None

        return wait_for(matching, f"{topic} with {fields}", timeout_s)

    def publish(self, topic, payload, retain=False):
        data = payload if isinstance(payload, bytes) else json.dumps(payload)
        self._client.publish(self._root + topic, data, 1, retain).wait_for_publish(30)

    def command(self, name, /, **fields):
        """Send a command and return its reply."""
        since = len(self.heard)
        self.publish(f"command/{name}", fields)
        return self.wait(f"reply/{name}", since)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()
        assert not self._malformed
