"""Finding the broker and the account. Nothing here opens a connection."""

import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.cli.broker import find_broker
from dotwatch.errors import InputError
from dotwatch.settings.account import read_password
from tests.support.plant import Plant


def found(folder, text, broker=None, press=None):
    (folder / "a.yaml").write_text(text)
    return find_broker(broker, folder / "a.yaml", press)


def test_without_options_the_broker_is_on_loopback():
    target = find_broker(None, None, None)
    assert (target.mqtt.address, target.press) == ("127.0.0.1:1883", None)


def test_a_daemons_file_gives_its_broker_and_press_whatever_its_job(tmp_path):
    plant = Plant(tmp_path, 0, mqtt=None, embedded_broker={"port": 1999}, job={"broken": True})
    target = find_broker(None, plant.config, None)
    assert (target.mqtt.address, target.press) == ("127.0.0.1:1999", "press-1")


def test_options_override_the_file_but_keep_its_account(tmp_path):
    target = found(tmp_path, "press: a\nmqtt: {username: me, tls: true}", "[::1]", "b")
    assert (target.mqtt.address, target.mqtt.username, target.press) == ("[::1]:8883", "me", "b")
    assert target.mqtt.tls.verify


def test_finding_a_broker_loads_nothing_heavy(tmp_path):
    script = (
        "import sys, pathlib; from dotwatch.cli.broker import find_broker;"
        "find_broker(None, pathlib.Path(sys.argv[1]), None);"
        "print({'numba', 'colour', 'amqtt'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, Plant(tmp_path, 1999).config]
    assert subprocess.check_output(command, text=True) == "set()\n"


@given(st.text() | st.from_regex(r"[\[\]a1.:]{0,8}", fullmatch=True))
def test_any_broker_option_is_an_address_or_a_clear_error(text):
    try:
        address = find_broker(text, None, None).mqtt.address
    except InputError as error:
        assert "HOST:PORT" in str(error)
    else:
        assert find_broker(address, None, None).mqtt.address == address


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("mqt: {}", '1: unknown key "mqt"; did you mean "mqtt"'),
        ("mqtt:", '1: "mqtt" is empty'),
        ("mqtt: {host: 'mqtt://a:1883'}", "1: .* is not a host"),
        ("mqtt: {password: hunter2}", '1: unknown key "password"; did you mean "password_file"'),
        ("mqtt: {password_file: a.yaml}", '1: .*add "username"'),
        ("mqtt:\n username: a\n password_file: absent", "3: cannot read the password file"),
        ("mqtt:\n username: a\n password_file: a.yaml", "3: .* must hold the password alone"),
        ("mqtt:\n tls:\n  ca_file: absent", "3: cannot read the CA file"),
        ("mqtt:\n tls:\n  ca_file: a.yaml", "3: .* holds no certificate"),
        ("mqtt:\n tls:\n  key_file: a.yaml", '3: .*add "cert_file"'),
        ("mqtt: {}\nembedded_broker: {}", "2: .*keep one of the two"),
        ("embedded_broker: {host: 0.0.0.0}", '1: .*open to the whole network; add "password_file"'),
    ],
)
def test_bad_settings_are_refused_with_their_line_and_cure(tmp_path, text, error):
    with pytest.raises(InputError, match=f"a.yaml:{error}") as raised:
        found(tmp_path, text)
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["", "\n", "\r\n\r\n"])
def test_a_password_reads_the_same_however_it_was_saved(tmp_path, encoding, ending):
    (tmp_path / "p").write_bytes(f"grün 7{ending}".encode(encoding))
    assert read_password(found(tmp_path, "mqtt: {username: a, password_file: p}").mqtt) == "grün 7"


def test_a_password_can_be_a_systemd_credential(tmp_path, monkeypatch):
    (credentials := tmp_path / "credentials").mkdir()
    (credentials / "p").write_text("from systemd")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(credentials))
    target = found(tmp_path, "mqtt: {username: a, password_file: credential:p}")
    assert read_password(target.mqtt) == "from systemd"
    assert "from systemd" not in repr(target)
