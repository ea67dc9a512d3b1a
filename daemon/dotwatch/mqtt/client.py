"""A paho client set up from the settings, and plain words for why it could not connect."""

import logging
import socket
import ssl
import time
from typing import Any, Literal

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from dotwatch.errors import InputError
from dotwatch.settings.account import read_password, tls_context
from dotwatch.settings.mqtt import MqttSettings, TlsSettings

CONNECT_TIMEOUT_S = 10.0
LONGEST_RETRY_S = 5

# OpenSSL's X509_V_ERR_* codes.
_WRONG_NAME = (62, 64)
_OUT_OF_DATE = (9, 10)

_PLAIN_SUCCESS = ReasonCode(PacketTypes.PUBACK), Properties(PacketTypes.PUBACK)  # type: ignore[no-untyped-call]

_log = logging.getLogger(__name__)


class _Client(Client):
    """Keeps the TLS error that paho would swallow.

    Under TLS 1.3 a broker refuses a client's certificate only after the handshake.
    """

    tls_error: ssl.SSLError | None = None

    def _sock_recv(self, bufsize: int) -> bytes:
        try:
            return super()._sock_recv(bufsize)
        except ssl.SSLError as error:
            self.tls_error = error
            raise

    def _handle_pubackcomp(self, cmd: Literal["PUBACK", "PUBCOMP"]) -> MQTTErrorCode:
        """For a plain acknowledgement, spare paho building its tables of names once more."""
        packet = self._in_packet["packet"]
        with self._out_message_mutex:
            if len(packet) == 2 and (mid := int.from_bytes(packet, "big")) in self._out_messages:
                return self._do_on_publish(mid, *_PLAIN_SUCCESS)
        return super()._handle_pubackcomp(cmd)


def make_client(
    settings: MqttSettings,
    client_id: str = "",
    *,
    persistent: bool = False,
    manual_ack: bool = False,
    version_5: bool = False,
) -> Client:
    """Return a client that is not yet connected. A `persistent` session needs a `client_id`."""
    client = _Client(
        CallbackAPIVersion.VERSION2,
        client_id,
        clean_session=None if version_5 else not persistent,
        protocol=MQTTProtocolVersion.MQTTv5 if version_5 else MQTTProtocolVersion.MQTTv311,
        manual_ack=manual_ack,
    )
    _read_secrets(client, settings)
    client.connect_timeout = CONNECT_TIMEOUT_S
    client.reconnect_delay_set(1, LONGEST_RETRY_S)
    client.on_socket_open = _send_at_once
    return client


def _read_secrets(client: Client, settings: MqttSettings) -> None:
    if settings.username is not None:
        client.username_pw_set(settings.username, read_password(settings))
    if isinstance(settings.tls, TlsSettings):
        context = tls_context(settings.tls)
        client._ssl_context = None  # paho takes no second one.
        client.tls_set_context(context)


def reread_secrets(client: Client, settings: MqttSettings) -> None:
    """Have a client that reconnects by itself take up a mended password or certificate."""

    def reread(*_: Any) -> None:
        try:
            _read_secrets(client, settings)
        except InputError as error:
            _log.warning("%s", error)

    client.on_pre_connect = reread


def _send_at_once(_client: Client, _data: Any, connection: Any) -> None:
    # Nagle's algorithm and delayed ACKs together hold each small packet for 40 ms.
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def connect_or_explain(client: Client, settings: MqttSettings) -> None:
    """Connect, and return once the broker has accepted, or raise `InputError` with the cause.

    Call it before `loop_start` or `loop_forever`. The client's own `on_connect` is called as usual.
    """
    try:
        failure = try_to_connect(client, settings)
    except OSError as error:
        failure = error
    if failure is not None:
        hang_up(client)
        raise InputError(explain(failure, settings))


def try_to_connect(client: Client, settings: MqttSettings) -> OSError | ReasonCode | None:
    """Raise `OSError` if no connection opens. Return why MQTT failed on it, or None."""
    answers: list[ReasonCode] = []
    own_callback: Any = client.on_connect

    def on_connect(client: Client, data: Any, flags: Any, reason: ReasonCode, extra: Any) -> None:
        answers.append(reason)
        if own_callback is not None:
            own_callback(client, data, flags, reason, extra)

    client.on_connect = on_connect
    try:
        client.connect(settings.host, settings.port, settings.keepalive_s)
        deadline_s = time.monotonic() + CONNECT_TIMEOUT_S
        while not answers:
            if time.monotonic() > deadline_s:
                return TimeoutError()
            try:
                lost = bool(client.loop(1.0))
            except Exception:  # paho raises all sorts on what is not MQTT.
                if answers:
                    raise
                lost = True
            if lost and not answers:
                return getattr(client, "tls_error", None) or ConnectionResetError()
    finally:
        client.on_connect = own_callback
    return answers[0] if answers[0].is_failure else None


def hang_up(client: Client) -> None:
    """Close the connection without a goodbye, so that the broker publishes the will."""
    # paho would leave its own pair of sockets open until the garbage collector came by.
    client._reset_sockets()


def explain(failure: BaseException | ReasonCode, settings: MqttSettings) -> str:
    """Name the cause and the cure of a failed connection."""
    if isinstance(failure, ReasonCode):
        cause = _refusal(failure, settings)
    elif isinstance(failure, ssl.SSLError):
        cause = _tls_failure(failure, settings)
    else:
        cause = _network_failure(failure, settings)
    return f"cannot connect to the broker at {settings.address}: {cause}"


def _refusal(reason: ReasonCode, settings: MqttSettings) -> str:
    if str(reason) not in ("Not authorized", "Bad user name or password"):
        return f'it answered "{reason}"; see the broker\'s log'
    if settings.password_file is None:
        return 'it wants a user name and a password; set "username" and "password_file" in "mqtt"'
    return (
        f'wrong user name or password for "{settings.username}"; '
        f"check {settings.password_file} against the broker's accounts"
    )


def _tls_failure(error: ssl.SSLError, settings: MqttSettings) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        if error.verify_code in _WRONG_NAME:
            return (
                f'wrong host name: its certificate is not for "{settings.host}"; '
                'set "host" to a name in the certificate, or issue one with this name'
            )
        if error.verify_code in _OUT_OF_DATE:
            return f"{error.verify_message}; check this computer's clock, or renew the certificate"
        return (
            f"untrusted certificate ({error.verify_message}); "
            'set "ca_file" in "tls" to the authority that signed the broker\'s certificate'
        )
    reason = (getattr(error, "reason", None) or "closed").lower().replace("_", " ")
    if "certificate required" in reason:
        return 'it wants a client certificate; set "cert_file" and "key_file" in "tls"'
    if "alert" in reason and ("certificate" in reason or "unknown ca" in reason):
        return f"it refused our client certificate ({reason}); use a valid one from its authority"
    return f"the TLS handshake failed ({reason}); check that this port speaks TLS"


def _network_failure(error: BaseException, settings: MqttSettings) -> str:
    match error:
        case ConnectionRefusedError():
            return "connection refused; check that it runs, and the host and port"
        case socket.gaierror():
            return f'the name "{settings.host}" was not found; check "host"'
        case TimeoutError():
            return "no answer; check the host, the port and any firewall"
        case ConnectionError() if settings.tls:
            return (
                "it closed the connection; check that this port speaks TLS, "
                "and whether it wants a client certificate"
            )
        case ConnectionError():
            return 'it closed the connection; check that this port speaks MQTT, or add "tls"'
    return str(getattr(error, "strerror", None) or error)
