"""Brokers that are absent, strict, or no brokers at all."""

import gc
import socket

import psutil
import pytest

from dotwatch.mqtt import client
from tests.live.delivery.sending import bar, event, publishing, settings_for, wait_until_drained
from tests.support.mosquitto import Listener, Mosquitto
from tests.support.ports import free_port
from tests.support.waiting import wait_for


def test_a_message_too_large_for_the_broker_is_counted_and_holds_up_no_other(tmp_path):
    with (
        Mosquitto(tmp_path, "allow_anonymous true\nmax_packet_size 2000\n") as broker,
        Listener(broker.port) as listener,
        publishing(settings_for(tmp_path, broker.port)) as publisher,
    ):
        publisher.send("bar/top", bar(1, padding=3000))
        publisher.send("bar/top", bar(2))
        assert listener.wait("bar/top")["number"] == 2
        wait_until_drained(publisher)
        assert publisher.health().dropped == 1
        assert "at most 2,000 bytes" in publisher.health().refusal


ACCEPTED = b"\x20\x03\x00\x00\x00"


@pytest.mark.parametrize(
    "answer",
    [b"HTTP/1.1 400 Bad Request\r\n\r\n", b"\x20\x03\x00\x42\x00", ACCEPTED + b"\x90\x01\x00"],
)
def test_a_server_that_speaks_nonsense_is_tried_again_and_nothing_is_lost(tmp_path, answer):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        with publishing(settings_for(tmp_path, server.getsockname()[1])) as publisher:
            publisher.send("bar/top", bar(1))
            for _ in range(4):
                with server.accept()[0] as caller:
                    caller.recv(4096)
                    caller.sendall(answer)
            server.close()
    assert publisher.health().messages == 1


def test_no_more_messages_are_in_flight_than_the_broker_allows(tmp_path):
    receive_maximum_3 = b"\x20\x06\x00\x00\x03\x21\x00\x03"
    state = {f"ink/top/{number}": event("state") for number in range(10)}
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        with publishing(settings_for(tmp_path, server.getsockname()[1]), retained=state):
            with server.accept()[0] as caller:
                caller.recv(4096)
                caller.sendall(receive_maximum_3)
                caller.shutdown(socket.SHUT_WR)
                sent = caller.makefile("rb").read()
            server.close()
    assert sent.count(b'"seq"') == 3


def protocol_of(connect_packet):
    return connect_packet[connect_packet.index(b"MQTT") + 4]


def test_only_a_refusal_of_mqtt_5_leads_to_an_older_protocol(tmp_path, monkeypatch):
    monkeypatch.setattr(client, "CONNECT_TIMEOUT_S", 0.1)
    frozen, hanging_up, refusal = None, b"", b"\x20\x02\x00\x01"
    offered = []
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        with publishing(settings_for(tmp_path, server.getsockname()[1])):
            for answer in (frozen, hanging_up, refusal, hanging_up, hanging_up):
                with server.accept()[0] as caller:
                    offered.append(protocol_of(caller.recv(4096)))
                    if answer is frozen:
                        monkeypatch.setattr(client, "CONNECT_TIMEOUT_S", 10)
                        caller.recv(4096)
                    else:
                        caller.sendall(answer)
            server.close()
    assert offered == [5, 5, 5, 4, 5]


def test_failed_connections_leave_no_descriptor_to_the_garbage_collector(tmp_path):
    gc.disable()
    try:
        with socket.create_server(("127.0.0.1", 0)) as server:
            server.settimeout(60)
            with publishing(settings_for(tmp_path, server.getsockname()[1])):
                before = psutil.Process().num_fds()
                for _ in range(20):
                    server.accept()[0].close()
                server.close()
                assert psutil.Process().num_fds() < before + 10
    finally:
        gc.enable()


def test_without_a_broker_the_log_names_the_cause(tmp_path, caplog):
    with publishing(settings_for(tmp_path, free_port())) as publisher:
        wait_for(lambda: "connection refused" in caplog.text)
        assert not publisher.health().connected
