"""A port to listen on, and the token that guards it, for the console and the link."""

import ipaddress
import os
import re
import socket
from pathlib import Path

from dotwatch.errors import InputError

_TOKEN = re.compile(r"[!-~]{16,256}")
_LONGEST_TOKEN_FILE_BYTES = 4096
_WILDCARDS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def listen(host: str, port: int, cure: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        code = getattr(error, "errno", None) or 0
        why = os.strerror(code).lower() if code > 0 else "there is no such address"
        raise InputError(f"cannot listen on {host} port {port}: {why}; choose {cure}") from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = _WILDCARDS.get(host, host)
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"


def read_token(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LONGEST_TOKEN_FILE_BYTES)
    except OSError as error:
        raise InputError(f"cannot read the token file {path}: {error.strerror}") from None
    # PowerShell's `>` writes UTF-16.
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    token = data.decode(encoding, errors="replace").strip()
    if not _TOKEN.fullmatch(token):
        raise InputError(
            f"{path} must hold one token of 16 to 256 ASCII characters, without spaces; "
            f"make one with: openssl rand -hex 16 > {path}"
        )
    return token


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"
