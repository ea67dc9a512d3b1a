"""Who may see the page, and who may give commands."""

import hmac
import re
import socket
from collections.abc import Iterable
from dataclasses import dataclass

from dotwatch.errors import InputError
from dotwatch.subscribers.listening import is_loopback

_NAME = r"[a-z0-9._-]+|\[[0-9a-f:.]+\]"
_HOST = re.compile(rf"({_NAME})(:[0-9]{{1,5}})?")


@dataclass(frozen=True)
class Access:
    names: frozenset[str]
    """What a browser may call the console, besides the address that it reached."""
    token: str | None
    may_command: bool

    @classmethod
    def of(cls, listen_on: str, more_names: Iterable[str], token: str | None) -> "Access":
        names = {name.lower() for name in more_names}
        for name in names:
            if not re.fullmatch(_NAME, name):
                raise InputError(
                    f'--allow-host takes a bare name such as press-1.example.com, not "{name}"'
                )
        # Another name on loopback means a proxy, which lets in the network just the same.
        private = is_loopback(listen_on) and not names
        if not is_loopback(listen_on):
            own = socket.gethostname().lower()
            names |= {listen_on.lower(), own, f"{own}.local"}
        names |= {"localhost", "127.0.0.1", "::1"}
        return cls(frozenset(n.strip("[]") for n in names), token, private or token is not None)

    def knows_host(self, host: str, reached_at: str) -> bool:
        """Refuse other names, by which a foreign site could pose as the console (DNS rebinding)."""
        match = _HOST.fullmatch(host.lower())
        return match is not None and match[1].strip("[]") in self.names | {reached_at}

    def accepts(self, authorization: str) -> bool:
        if self.token is None:
            return self.may_command
        offered = authorization.encode(errors="replace")
        return hmac.compare_digest(offered, f"Bearer {self.token}".encode())
