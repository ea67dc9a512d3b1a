"""From the settings to a broker's address, password and certificates."""

import codecs
import os
import ssl
from pathlib import Path
from typing import NoReturn

from msgspec import Struct
from msgspec.structs import replace

from dotwatch.errors import InputError
from dotwatch.settings.mqtt import EmbeddedBrokerSettings, MqttSettings, TlsSettings
from dotwatch_input.strict_yaml import Place, read_yaml
from dotwatch_input.values import Name

MOST_PASSWORD_BYTES = 1024

_CREDENTIAL = "credential:"
_CREDENTIAL_STORE = "/etc/credstore"
"""Where systemd finds a credential that has no path, and so where a shell command looks too."""
_LOOPBACK_OF = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class _AccountFile(Struct):
    press: Name | None = None
    mqtt: MqttSettings | None = None
    embedded_broker: EmbeddedBrokerSettings = EmbeddedBrokerSettings()


def read_account(path: Path) -> tuple[MqttSettings, str | None]:
    """Return the account and the press of a daemon's settings file, or of one with just those."""
    document = read_yaml(path)
    if document["instruments"].present:
        document = document.only(_AccountFile.__struct_fields__)
    file = document.decode(_AccountFile)
    folder = path.absolute().parent
    return check_account(file.mqtt, file.embedded_broker, document, folder), file.press


def broker_account(
    mqtt: MqttSettings | None, embedded: EmbeddedBrokerSettings, folder: Path
) -> MqttSettings:
    """Return how to reach the broker that a settings file in `folder` means, with full paths."""
    if mqtt is None:
        mqtt = MqttSettings(
            host=_LOOPBACK_OF.get(embedded.host, embedded.host),
            port=embedded.port,
            username=embedded.username if embedded.password_file else None,
            password_file=embedded.password_file,
        )
    tls = mqtt.tls
    if isinstance(tls, TlsSettings):
        tls = replace(
            tls,
            ca_file=located(tls.ca_file, folder),
            cert_file=located(tls.cert_file, folder),
            key_file=located(tls.key_file, folder),
        )
    return replace(mqtt, password_file=located(mqtt.password_file, folder), tls=tls)


def located(name: str | None, folder: Path) -> str | None:
    """Return the full path of a secret's file, which may be one of systemd's credentials."""
    if name is None:
        return None
    if name.startswith(_CREDENTIAL):
        folder = Path(os.environ.get("CREDENTIALS_DIRECTORY") or _CREDENTIAL_STORE)
    return str(folder / name.removeprefix(_CREDENTIAL))


def check_account(
    mqtt: MqttSettings | None, embedded: EmbeddedBrokerSettings, document: Place, folder: Path
) -> MqttSettings:
    """Do as `broker_account`, but try each file, and blame the line that names a bad one."""
    if mqtt is None and document["mqtt"].present:
        raise document["mqtt"].error(
            '"mqtt" is empty; give it a "host", or leave it out for the embedded broker'
        )
    if mqtt is not None and document["embedded_broker"].present:
        raise document["embedded_broker"].error(
            'the embedded broker does not run when "mqtt" names another; keep one of the two'
        )
    account = broker_account(mqtt, embedded, folder)
    section = document["embedded_broker" if mqtt is None else "mqtt"]
    with section["password_file"].blamed():
        read_password(account)
    if isinstance(account.tls, TlsSettings):
        with section["tls"]["ca_file"].blamed():
            tls_context(TlsSettings(ca_file=account.tls.ca_file))
        with section["tls"]["cert_file"].blamed():
            tls_context(account.tls)
    return account


def read_password(settings: MqttSettings) -> str | None:
    """Return the file's one line, however an editor saved it. No error ever quotes it."""
    if settings.password_file is None:
        return None
    raw = _first_bytes(settings.password_file, "the password file", MOST_PASSWORD_BYTES + 1)
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        password = raw.decode("utf-16" if wide else "utf-8-sig").strip("\r\n")
    except UnicodeDecodeError:
        password = ""
    if len(raw) > MOST_PASSWORD_BYTES or len(password.splitlines()) != 1:
        raise InputError(
            f"{settings.password_file} must hold the password alone, on one line of UTF-8 text "
            f"of at most {MOST_PASSWORD_BYTES} bytes"
        )
    return password


def _first_bytes(path: str, what: str, count: int = 1) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(count)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(
            f"cannot read {what} {path}: {reason}; check its path, and that this user may read it"
        ) from None


def tls_context(tls: TlsSettings) -> ssl.SSLContext:
    """TLS 1.2 or later. With `ca_file`, no other authority is trusted."""
    for path, what in (
        (tls.ca_file, "the CA file"),
        (tls.cert_file, "the certificate"),
        (tls.key_file, "the key"),
    ):
        if path is not None:
            _first_bytes(path, what)
    try:
        context = ssl.create_default_context(cafile=tls.ca_file)
    except ssl.SSLError:
        raise InputError(
            f"{tls.ca_file} holds no certificate; give the authority's, in PEM format"
        ) from None
    if not tls.verify:
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
    if tls.cert_file is not None:
        _load_identity(context, tls.cert_file, tls.key_file or tls.cert_file)
    return context


def _load_identity(context: ssl.SSLContext, cert_file: str, key_file: str) -> None:
    # Left to itself, OpenSSL would wait for a passphrase on the terminal.
    def refuse_passphrase() -> NoReturn:
        raise InputError(f"{key_file} needs a passphrase; remove it with `openssl pkey`")

    try:
        context.load_cert_chain(cert_file, key_file, refuse_passphrase)
    except ssl.SSLError:
        raise InputError(
            f"{cert_file} and {key_file} are not a certificate and its key; give both in PEM format"
        ) from None
