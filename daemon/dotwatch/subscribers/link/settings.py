"""The link's settings file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct

from dotwatch.settings.account import check_account, located
from dotwatch.settings.mqtt import EmbeddedBrokerSettings, MqttSettings
from dotwatch.subscribers.listening import is_loopback, read_token
from dotwatch_input.strict_yaml import read_yaml
from dotwatch_input.values import Name, PathText


class TicketSettings(Struct, frozen=True, kw_only=True):
    folder: PathText
    aims: Name
    bars: dict[Name, Name] = {}
    """The house bar for each strip type."""
    default_bar: Name | None = None
    """For tickets that name no strip."""


class SignalSettings(Struct, frozen=True, kw_only=True):
    port: Annotated[int, Meta(ge=0, le=65535)] = 8090
    host: Name = "127.0.0.1"
    secret_file: PathText | None = None
    silent_after_s: Annotated[float, Meta(ge=1, le=86_400)] = 120.0
    start_jobs: bool = False


class _File(Struct, frozen=True, kw_only=True):
    press: Name
    mqtt: MqttSettings | None = None
    devices: tuple[Name, ...] = ()
    tickets: TicketSettings | None = None
    signals: SignalSettings | None = None


@dataclass(frozen=True)
class LinkSettings:
    press: str
    mqtt: MqttSettings
    devices: tuple[str, ...]
    """What the plant's systems call this press. Empty takes in every device."""
    tickets: TicketSettings | None
    signals: SignalSettings | None
    secret: str | None
    folder: Path
    """Where relative paths start."""


def load_link_settings(path: Path) -> LinkSettings:
    document, folder = read_yaml(path), path.absolute().parent
    file = document.decode(_File)
    signals, secret = file.signals, None
    if signals is None and document["signals"].present:
        signals = SignalSettings()
    if file.tickets is None and signals is None:
        raise document.error('the link has nothing to do; give "tickets", "signals" or both')
    if signals is not None:
        section = document["signals"]
        if signals.start_jobs and file.tickets is None:
            raise section["start_jobs"].error('"start_jobs" needs the section "tickets"')
        if (secret_file := located(signals.secret_file, folder)) is not None:
            with section["secret_file"].blamed():
                secret = read_token(Path(secret_file))
        elif not is_loopback(signals.host):
            raise section["host"].error(
                f"anyone who reaches {signals.host} could switch the alarms off; "
                'give "secret_file", or listen on 127.0.0.1'
            )
    account = check_account(file.mqtt, EmbeddedBrokerSettings(), document, folder)
    return LinkSettings(file.press, account, file.devices, file.tickets, signals, secret, folder)
