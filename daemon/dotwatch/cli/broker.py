"""The options by which a command finds its broker and its press."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from dotwatch.errors import InputError

if TYPE_CHECKING:
    from dotwatch.settings.mqtt import MqttSettings

BrokerOption = Annotated[
    str | None,
    typer.Option(
        "--broker",
        metavar="HOST:PORT",
        help="The broker. By default, that of --config, or else 127.0.0.1:1883.",
    ),
]
ConfigOption = Annotated[
    Path | None,
    typer.Option(
        "--config", metavar="FILE", help="A settings file, for its broker, account and press."
    ),
]
PressOption = Annotated[
    str | None,
    typer.Option("--press", metavar="NAME", help="The press. By default, that of --config."),
]


class Target(NamedTuple):
    mqtt: "MqttSettings"
    press: str | None


def find_broker(broker: str | None, config: Path | None, press: str | None) -> Target:
    """`--broker` and `--press` override the file, whose account and TLS settings still apply."""
    from msgspec.structs import replace

    from dotwatch.settings.account import read_account
    from dotwatch.settings.mqtt import MqttSettings

    mqtt, own_press = (MqttSettings(), None) if config is None else read_account(config)
    if broker is not None:
        host, port = _host_and_port(broker)
        mqtt = replace(mqtt, host=host, port=port or mqtt.port)
    return Target(mqtt, press or own_press)


def _host_and_port(text: str) -> tuple[str, int | None]:
    from dotwatch.settings.mqtt import check_host

    parts = re.fullmatch(r"(?:\[(.+)\]|([^:]+))(?::([0-9]{1,5}))?", text.strip())
    try:
        if parts is None or not 1 <= int(parts[3] or 1) <= 65535:
            raise ValueError
        check_host(parts[1] or parts[2])
    except ValueError:
        raise InputError(
            f'--broker "{text[:80]}" is not HOST:PORT; give, say, 127.0.0.1:1883 or [::1]:1883'
        ) from None
    return parts[1] or parts[2], int(parts[3]) if parts[3] else None
