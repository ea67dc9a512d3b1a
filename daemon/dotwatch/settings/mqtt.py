"""The sections `mqtt`, `embedded_broker`, `outbox` and `metrics`."""

import ipaddress
from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import force_setattr

from dotwatch_input.values import Name, TcpPort

PLAIN_PORT = 1883
TLS_PORT = 8883

Host = Annotated[str, Meta(min_length=1, max_length=253)]
SecretFile = Annotated[str, Meta(min_length=1, max_length=4096)]
"""A path, or `credential:NAME` for one of systemd's credentials."""


def check_host(host: str) -> None:
    """Raise `ValueError` for what can be neither a host's name nor its address."""
    try:
        ipaddress.ip_address(host)
    except ValueError:
        labels = host.removesuffix(".").split(".")
        plain = (label.replace("-", "a").replace("_", "a") for label in labels)
        if not all(label.isascii() and label.isalnum() and len(label) < 64 for label in plain):
            raise ValueError(
                f'"{host[:80]}" is not a host; give only a name or an address, such as '
                "broker.example or 127.0.0.1, with the port on its own"
            ) from None


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


class TlsSettings(Struct, frozen=True, kw_only=True):
    ca_file: SecretFile | None = None
    """Without it, the system's authorities are trusted."""
    cert_file: SecretFile | None = None
    key_file: SecretFile | None = None
    verify: bool = True

    def __post_init__(self) -> None:
        if self.key_file is not None and self.cert_file is None:
            raise ValueError('"key_file" needs its certificate; add "cert_file"')


class MqttSettings(Struct, frozen=True, kw_only=True):
    host: Host = "127.0.0.1"
    port: TcpPort = 0
    """Left out, it becomes 1883, or 8883 with TLS."""
    username: Name | None = None
    password_file: SecretFile | None = None
    tls: TlsSettings | bool = False
    """`true` stands for the default `TlsSettings`."""
    keepalive_s: Annotated[int, Meta(ge=5, le=3600)] = 15

    def __post_init__(self) -> None:
        check_host(self.host)
        if self.password_file is not None and self.username is None:
            raise ValueError('"password_file" needs its account; add "username"')
        if self.tls is True:
            force_setattr(self, "tls", TlsSettings())
        if not self.port:
            force_setattr(self, "port", TLS_PORT if self.tls else PLAIN_PORT)

    @property
    def address(self) -> str:
        return address(self.host, self.port)


class EmbeddedBrokerSettings(Struct, frozen=True, kw_only=True):
    host: Host = "127.0.0.1"
    port: TcpPort = PLAIN_PORT
    username: Name = "dotwatch"
    password_file: SecretFile | None = None

    def __post_init__(self) -> None:
        check_host(self.host)
        if self.password_file is None and not is_loopback(self.host):
            raise ValueError(
                f"on {self.host} the embedded broker would be open to the whole network; "
                'add "password_file", or leave out "host" to stay on loopback'
            )


class OutboxSettings(Struct, frozen=True, kw_only=True):
    max_mb: Annotated[float, Meta(ge=0.01, le=100_000)] = 1000.0
    forget_logger_days: Annotated[float, Meta(gt=0, le=3650)] = 7.0


class MetricsSettings(Struct, frozen=True, kw_only=True):
    host: Host = "127.0.0.1"
    port: TcpPort

    def __post_init__(self) -> None:
        check_host(self.host)
