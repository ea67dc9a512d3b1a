import asyncio
import json
import signal
from concurrent.futures import ThreadPoolExecutor

import paho.mqtt.client as mqtt
import pytest

from dotwatch.messages.commands import Acknowledge
from dotwatch.settings.mqtt import MqttSettings
from dotwatch.subscribers.console.connection import CommandFailed, Connection
from dotwatch.subscribers.console.plant import Plant
from tests.subscribers.console import messages
from tests.subscribers.console.running import Console
from tests.support.mosquitto import Listener, Mosquitto
from tests.support.plant import dotwatch
from tests.support.waiting import wait_for

TOKEN = "0123456789abcdef"
ACK = json.dumps({"press": "press-1", "name": "ack", "fields": {"alarm": "all"}})


class Daemon(Listener):
    """Keeps the commands that it hears, and answers none by itself."""

    def _keep(self, _client, _data, message: mqtt.MQTTMessage):
        if "/command/" in message.topic:
            self.heard.append(json.loads(message.payload))


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("console")
    (folder / "token").write_text(TOKEN)
    with (
        Mosquitto(folder) as broker,
        Daemon(broker.port) as daemon,
        Console(broker.address, "--token-file", folder / "token") as console,
    ):
        daemon.publish("status", messages.status(), retain=True)
        wait_for(lambda: console.view()["press"])
        yield console, daemon


def test_the_page_may_load_nothing_from_elsewhere(served):
    response, body = served[0].request("/")
    assert b"<title>dotwatch" in body
    policy = response.getheader("Content-Security-Policy")
    assert "default-src 'none'" in policy
    assert "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy


def test_bad_requests_are_refused_and_reach_no_daemon(served):
    console, daemon = served
    heard = len(daemon.heard)
    inline_job = json.dumps({"press": "press-1", "name": "job", "fields": {"job": {}}})
    for status, path, body, headers in [
        (403, "/", None, {"Host": "other.example"}),
        (403, "/api/view", None, {"Origin": "http://other.example"}),
        (403, "/api/view", None, {"Sec_Fetch_Site": "cross-site"}),
        (403, "/api/command", ACK, {"Origin": "null"}),
        (403, "/api/command", ACK, {"Origin": f"http://127.0.0.1:{console.port + 1}"}),
        (401, "/api/command", ACK, {"Authorization": "Bearer wrong"}),
        (415, "/api/command", ACK, {"Content_Type": "text/plain"}),
        (400, "/api/command", "{", {}),
        (400, "/api/command", ACK.replace("ack", "reload"), {}),
        (400, "/api/command", ACK.replace("alarm", "alram"), {}),
        (400, "/api/command", inline_job, {}),
        (413, "/api/command", ACK + " " * 5000, {}),
        (503, "/api/command", ACK.replace("press-1", "#"), {}),
        (400, "/api/trends?press=press-1&instrument=top&metrics=tvi&tone=50&span_s=7", None, {}),
        (400, "/api/zone?press=press-1&instrument=top&zone=x", None, {}),
        (404, "/..%2Fweb.py", None, {}),
    ]:
        response, _ = console.request(path, body, **{"Authorization": f"Bearer {TOKEN}"} | headers)
        assert response.status == status, (path, body, headers)
    assert len(daemon.heard) == heard


def test_a_command_gets_its_own_reply_and_not_anothers(served):
    console, daemon = served
    with ThreadPoolExecutor() as pool:
        asking = pool.submit(console.request, "/api/command", ACK, Authorization=f"Bearer {TOKEN}")
        (command,) = wait_for(lambda: daemon.heard)
        reply = {"time": "2001-02-03T00:00:00Z", "id": command["id"]}
        daemon.publish("reply/ack", reply | {"id": "another", "ok": True})
        daemon.publish("reply/ack", reply | {"ok": False, "error": "no such alarm"})
        assert json.loads(asking.result()[1])["error"] == "no such alarm"
    assert (command["alarm"], command["by"]) == ("all", "console")


def test_a_command_without_a_reply_or_a_broker_says_so(broker, listener, monkeypatch):
    monkeypatch.setattr("dotwatch.subscribers.console.connection.REPLY_TIMEOUT_S", 0.05)
    listener.publish("status", messages.status(), retain=True)
    plant = Plant()
    with Connection(MqttSettings(port=broker.port), plant, "press-1") as connection:
        wait_for(lambda: plant.presses)
        with pytest.raises(CommandFailed, match="No reply"):
            asyncio.run(connection.send("press-1", "ack", Acknowledge(alarm="all")))
        broker.stop()
        assert "connection refused" in wait_for(lambda: plant.broker_error)
        with pytest.raises(CommandFailed, match="Not sent"):
            asyncio.run(connection.send("press-1", "ack", Acknowledge(alarm="all")))


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_proxied_console_without_a_token_only_shows_and_stops_cleanly(broker, stop):
    with Console(broker.address, "--allow-host", "press.example") as console:
        assert console.request("/", Host="press.example")[0].status == 200
        assert console.request("/api/command", ACK)[0].status == 403
        assert not console.view()["may_command"]
        console.process.send_signal(stop)
        assert console.process.wait(60) == 0
        assert console.process.stdout.read() == ""


def test_a_port_in_use_is_one_clear_error(broker):
    result = dotwatch("console", "--broker", broker.address, "--port", broker.port)
    assert result.returncode == 2
    assert result.stderr.count("\n") == 1
    assert "already in use; choose another --host or --port" in result.stderr
