"""The shipped Mosquitto configuration, with only its paths and ports changed."""

import shutil
import subprocess
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from dotwatch.errors import InputError
from dotwatch.mqtt.client import connect_or_explain, make_client
from dotwatch.settings.mqtt import MqttSettings, TlsSettings
from dotwatch.subscribers.console.connection import Connection
from dotwatch.subscribers.console.plant import Plant
from dotwatch.subscribers.logger import receipts, running
from tests.live.delivery.line import Line
from tests.live.delivery.recording import bar_numbers, logging_to
from tests.live.delivery.sending import bar, publishing, settings_for, status, wait_until_drained
from tests.support.mosquitto import Mosquitto
from tests.support.needs import ROOT, program
from tests.support.ports import free_port
from tests.support.waiting import wait_for

SHIPPED = ROOT / "config" / "mosquitto"
PRESS = "dotwatch/v1/press-1"


def make_certificate(folder, *arguments):
    program("openssl")
    folder.mkdir(exist_ok=True)
    command = [SHIPPED / "make-certificate", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def etc(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mosquitto")
    for place, *arguments in (
        ("certs", "broker", "broker.example", "127.0.0.1"),
        ("certs", "elsewhere", "elsewhere.example"),
        ("certs", "press-1"),
        ("other", "press-1"),
    ):
        assert make_certificate(folder / place, *arguments).returncode == 0
    shutil.copy(SHIPPED / "dotwatch.acl", folder)
    (passwords := folder / "dotwatch.passwords").touch(0o600)
    for user in ("press-1", "press-2", "console", "logger"):
        (folder / user).write_text(f"secret-of-{user}\n")
        add = [program("mosquitto_passwd", "mosquitto"), "-b", passwords, user, f"secret-of-{user}"]
        subprocess.run(add, check=True)
    return folder


@contextmanager
def secured(etc, folder, certificate="broker", more=""):
    tls_port = free_port()
    config = (
        ((SHIPPED / "dotwatch.conf").read_text() + more)
        .replace("/etc/mosquitto", str(etc))
        .replace("certs/broker.", f"certs/{certificate}.")
        .replace("listener 1883 127.0.0.1", "")
        .replace("listener 8883", f"listener {tls_port} 127.0.0.1")
    )
    with Mosquitto(folder, config) as broker:
        yield SimpleNamespace(port=broker.port, tls_port=tls_port)


@pytest.fixture
def plant(etc, tmp_path):
    with secured(etc, tmp_path) as broker:
        yield broker


def login(etc, user, port, password_of=None):
    return {"port": port, "username": user, "password_file": str(etc / (password_of or user))}


def tls(etc, authority="certs", identity="certs"):
    files = {"ca_file": f"{authority}/ca.crt"}
    if identity:
        files |= {"cert_file": f"{identity}/press-1.crt", "key_file": f"{identity}/press-1.key"}
    return {key: str(etc / name) for key, name in files.items()}


@contextmanager
def signed_in(etc, user, port):
    """Yield a client that hears all that it may."""
    settings = MqttSettings(**login(etc, user, port))
    client = make_client(settings)
    client.heard, subscribed = [], []
    client.on_message = lambda _c, _d, message: client.heard.append(message.topic)
    client.on_subscribe = lambda *_: subscribed.append(True)
    client.say = lambda topic: client.publish(topic, user, 1).wait_for_publish(30)
    connect_or_explain(client, settings)
    client.subscribe("dotwatch/v1/#", 1)
    client.loop_start()
    try:
        wait_for(lambda: subscribed)
        yield client
    finally:
        client.disconnect()
        client.loop_stop()


def refusal(**settings):
    if "tls" in settings:
        settings["tls"] = TlsSettings(**settings["tls"])
    account = MqttSettings(**settings)
    with pytest.raises(InputError) as raised:
        connect_or_explain(make_client(account), account)
    assert "secret" not in str(raised.value)
    return str(raised.value)


def test_large_bars_pass_over_tls_with_a_client_certificate(etc, plant, tmp_path):
    mqtt = login(etc, "press-1", plant.tls_port) | {"tls": tls(etc)}
    with (
        signed_in(etc, "logger", plant.port) as logger,
        publishing(settings_for(tmp_path, 0, mqtt=mqtt)) as publisher,
    ):
        for number in range(20):
            publisher.send("bar/top", bar(number, padding=400_000))
        wait_for(lambda: logger.heard.count(f"{PRESS}/bar/top") == 20)


def test_each_refusal_names_its_cause(etc, plant):
    plain, secure = (login(etc, "press-1", port) for port in (plant.port, plant.tls_port))
    assert "wrong user name or password" in refusal(**login(etc, "console", plant.port, "logger"))
    assert "wants a user name and a password" in refusal(port=plant.port)
    assert "untrusted certificate" in refusal(**secure, tls=tls(etc, authority="other"))
    assert "untrusted certificate" in refusal(**secure, tls={})
    assert "client certificate" in refusal(**secure, tls=tls(etc, identity=None))
    assert "client certificate" in refusal(**secure, tls=tls(etc, identity="other"))
    assert "speaks TLS" in refusal(**plain, tls=tls(etc))
    assert 'add "tls"' in refusal(**secure)
    assert "connection refused" in refusal(port=free_port())


def test_a_certificate_for_another_host_is_refused_unless_verifying_is_off(etc, tmp_path):
    with secured(etc, tmp_path, "elsewhere") as broker:
        account = login(etc, "press-1", broker.tls_port)
        assert "wrong host name" in refusal(**account, tls=tls(etc))
        careless = MqttSettings(**account, tls=TlsSettings(**tls(etc), verify=False))
        connect_or_explain(client := make_client(careless), careless)
        assert client.is_connected()
        client.disconnect()


def test_the_daemon_logs_a_wrong_password_and_takes_up_the_right_one(etc, plant, tmp_path, caplog):
    (tmp_path / "password").write_text("secret-but-wrong")
    mqtt = {"port": plant.port, "username": "press-1", "password_file": "password"}
    with publishing(settings_for(tmp_path, 0, mqtt=mqtt)) as publisher:
        publisher.send("bar/top", bar(1))
        wait_for(lambda: "wrong user name or password" in caplog.text)
        shutil.copy(etc / "press-1", tmp_path / "password")
        wait_until_drained(publisher)
    assert "secret" not in caplog.text


def test_a_logger_cannot_command_and_a_console_cannot_pose_as_the_daemon(etc, plant, tmp_path):
    commands = []
    settings = settings_for(tmp_path, 0, mqtt=login(etc, "press-1", plant.port))
    with (
        publishing(settings, lambda _name, payload, _: commands.append(payload)),
        signed_in(etc, "logger", plant.port) as logger,
        signed_in(etc, "press-2", plant.port) as neighbour,
        signed_in(etc, "console", plant.port) as console,
    ):
        wait_for(lambda: logger.heard)
        for client in (logger, neighbour, console):
            client.say(f"{PRESS}/alarm/top/C/tone")
            client.say(f"{PRESS}/command/ack")
        assert wait_for(lambda: commands) == [b"console"]
        wait_for(lambda: len(logger.heard) > 1)
        assert logger.heard == [f"{PRESS}/status", f"{PRESS}/command/ack"]
        assert neighbour.heard == []


def test_an_account_that_may_not_publish_loses_nothing_and_is_told(etc, plant, tmp_path, caplog):
    settings = settings_for(tmp_path, 0, mqtt=login(etc, "logger", plant.port))
    with publishing(settings) as publisher:
        publisher.send("bar/top", bar(1))
        wait_for(lambda: caplog.text.count("access list lets this account write") >= 2)
    assert (publisher.health().messages, publisher.health().dropped) == (1, 0)


def bridge_to(port):
    text = (SHIPPED / "bridge.conf").read_text().replace("CHANGE-ME", "secret-of-press-1")
    return text.replace("broker.example:8883", f"127.0.0.1:{port}")


def test_the_bridge_queues_results_through_an_outage_but_no_command(etc, plant, tmp_path):
    commands = []
    with (
        Line(plant.tls_port) as line,
        signed_in(etc, "console", plant.port) as console,
        secured(etc, tmp_path, more=bridge_to(line.port)) as own,
    ):
        settings = settings_for(tmp_path, 0, mqtt=login(etc, "press-1", own.port))
        with publishing(settings, lambda name, *_: commands.append(name)) as publisher:
            wait_for(lambda: f"{PRESS}/status" in console.heard)
            line.cut()
            console.say(f"{PRESS}/command/late")
            publisher.send("bar/top", bar(1))
            wait_until_drained(publisher)
            line.up = True
            wait_for(lambda: f"{PRESS}/bar/top" in console.heard)
            console.say(f"{PRESS}/command/ack")
            assert wait_for(lambda: commands) == ["ack"]


def test_the_shipped_rights_let_the_record_heal_through_the_bridge(
    etc, plant, tmp_path, quick_receipts
):
    log = tmp_path / "log.sqlite"
    with (
        secured(etc, tmp_path, more=bridge_to(plant.tls_port)) as own,
        publishing(settings_for(tmp_path, 0, mqtt=login(etc, "press-1", own.port))) as publisher,
    ):
        with logging_to(log, **login(etc, "logger", plant.port)):
            wait_for(lambda: publisher.health().logs, "the first receipt")
        for number in range(1100):
            publisher.send("bar/top", bar(number))
        wait_until_drained(publisher)
        with logging_to(log, **login(etc, "logger", plant.port)):
            wait_for(lambda: len(bar_numbers(log)) == 1100, "more bars than the brokers queue")


def test_a_logger_without_its_rights_says_so(tmp_path, caplog, monkeypatch, quick_receipts):
    monkeypatch.setattr(running, "SILENCE_S", 0.1)
    monkeypatch.setattr(receipts, "_PATIENCE_S", 0.1)
    (tmp_path / "acl").write_text(
        "user press-1\ntopic readwrite dotwatch/v1/press-1/#\n"
        "user listener\ntopic read dotwatch/v1/#\n"
    )
    with (
        Mosquitto(tmp_path, f"allow_anonymous true\nacl_file {tmp_path}/acl\n") as broker,
        publishing(
            settings_for(tmp_path, 0, mqtt={"port": broker.port, "username": "press-1"})
        ) as publisher,
    ):
        with logging_to(tmp_path / "deaf.sqlite", port=broker.port, username="nobody"):
            wait_for(lambda: "nothing is being recorded" in caplog.text)
        with logging_to(tmp_path / "mute.sqlite", port=broker.port, username="listener"):
            wait_for(
                lambda: (
                    publisher.retain("status", status())
                    or "does not answer receipts" in caplog.text
                )
            )


def test_the_console_takes_up_a_mended_password(etc, plant, tmp_path):
    (tmp_path / "console").write_text("secret-but-wrong")
    seen = Plant()
    with Connection(MqttSettings(**login(tmp_path, "console", plant.port)), seen, None):
        wait_for(lambda: "wrong user name or password" in (seen.broker_error or ""))
        shutil.copy(etc / "console", tmp_path / "console")
        wait_for(lambda: seen.connected)


def test_a_certificate_is_never_overwritten(etc):
    key = (etc / "certs/press-1.key").read_bytes()
    assert make_certificate(etc / "certs", "press-1").returncode == 2
    assert (etc / "certs/press-1.key").read_bytes() == key
    assert (etc / "certs/press-1.key").stat().st_mode & 0o077 == 0


def test_a_key_that_is_not_the_certificates_is_refused_with_its_line(etc, tmp_path):
    files = tls(etc) | {"key_file": str(etc / "other/press-1.key")}
    with pytest.raises(InputError, match=r"press.yaml:\d+: .* not a certificate and its key"):
        settings_for(tmp_path, 0, mqtt={"tls": files})
