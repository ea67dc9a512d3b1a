import os
import socket

import psutil
import pytest
from msgspec.structs import replace

from dotwatch.cli.broker import find_broker
from dotwatch.errors import InputError
from dotwatch.mqtt.client import connect_or_explain, make_client
from dotwatch.mqtt.embedded import EmbeddedBroker
from tests.live.delivery.late import retained_at
from tests.live.delivery.sending import bar, publishing, settings_for, wait_until_drained
from tests.support.mosquitto import Listener
from tests.support.ports import free_port, listening
from tests.support.waiting import wait_for


def embedded(folder, port, **more):
    return settings_for(folder, 0, mqtt=None, embedded_broker={"port": port, **more})


def broker_process():
    (child,) = (
        child
        for child in psutil.Process().children()
        if child.status() != psutil.STATUS_ZOMBIE
        and "dotwatch.mqtt.embedded_process" in child.cmdline()
    )
    return child


def test_a_dead_broker_is_started_again_and_told_the_state_anew(tmp_path):
    port, commands = free_port(), []
    # The daemon of a second settings file finds this broker as it would any other.
    with (
        EmbeddedBroker(embedded(tmp_path, port)) as broker,
        publishing(settings_for(tmp_path, port), lambda *got: commands.append(got)) as publisher,
    ):
        wait_until_drained(publisher)
        first = broker_process()
        assert os.getsid(first.pid) != os.getsid(0), "Ctrl-C in the terminal would reach it"
        first.kill()
        wait_for(lambda: broker.check() or not first.is_running())
        with Listener(port) as listener:
            listener.wait("status", state="online")
            publisher.send("bar/top", bar(1, padding=110_000))
            listener.wait("bar/top")
            assert retained_at(port, "press-2") == {}
            listener.publish("command/ack", b"{}")
            assert wait_for(lambda: commands) == [("ack", b"{}", False)]
    assert not listening(port)


def test_a_broker_that_keeps_dying_ends_the_daemon(tmp_path):
    with (
        EmbeddedBroker(embedded(tmp_path, free_port())) as broker,
        pytest.raises(RuntimeError, match="keeps ending"),
    ):
        for _ in range(5):
            (child := broker_process()).kill()
            wait_for(lambda child=child: broker.check() or not child.is_running())


def test_with_a_password_only_its_account_is_admitted(tmp_path):
    (tmp_path / "right").write_text("open sesame\n")
    (tmp_path / "wrong").write_text("open sesam\n")
    settings = embedded(tmp_path, free_port(), password_file="right")
    account = find_broker(None, settings.path, None).mqtt
    with EmbeddedBroker(settings), publishing(settings) as publisher:
        wait_until_drained(publisher)
        assert "sesame" not in str([broker_process().cmdline(), broker_process().environ()])
        for refused in (
            replace(account, password_file=str(tmp_path / "wrong")),
            replace(account, username="other"),
            replace(account, username=None, password_file=None),
        ):
            with pytest.raises(InputError, match="password"):
                connect_or_explain(make_client(refused), refused)
        with socket.create_connection((account.host, account.port)) as browser:
            browser.sendall(b"GET / HTTP/1.1\r\n\r\n")
            assert browser.recv(1) == b""
        connect_or_explain(client := make_client(account), account)
        assert client.is_connected()
        client.disconnect()


def test_a_taken_port_says_what_to_do(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        cure = rf'port is taken.*"mqtt: {{host: 127.0.0.1, port: {port}}}".*embedded_broker'
        with pytest.raises(InputError, match=cure), EmbeddedBroker(embedded(tmp_path, port)):
            pass
