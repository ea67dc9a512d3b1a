"""The sections `mqtt`, `embedded_broker`, `outbox` and `metrics`."""

from msgspec import Struct

from dotwatch.settings.values import Name, TcpPort


class MqttSettings(Struct, frozen=True, kw_only=True):
    host: Name = "127.0.0.1"
    port: TcpPort = 1883


class EmbeddedBrokerSettings(Struct, frozen=True, kw_only=True):
    host: Name = "127.0.0.1"
    port: TcpPort = 1883


class OutboxSettings(Struct, frozen=True, kw_only=True):
    pass


class MetricsSettings(Struct, frozen=True, kw_only=True):
    host: Name = "127.0.0.1"
    port: TcpPort
