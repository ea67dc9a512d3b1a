"""Loopback ports for servers that are told their port before they start."""

import itertools
import socket
from collections import deque

# Linux gives ports from 32768 up to clients and to servers on port 0, at any moment.
_candidates = itertools.cycle(range(20_000, 32_768))
_claims = deque()
_CLAIMS_KEPT = 100


def free_port():
    """Return a port that neither the system nor another call, in any process, will give out.

    The UDP port of the same number is held as the claim, well beyond the test that asked.
    """
    for port in itertools.islice(_candidates, 10_000):
        claim = socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind(("127.0.0.1", port))
            with socket.socket() as probe:
                probe.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
            continue
        _claims.append(claim)
        if len(_claims) > _CLAIMS_KEPT:
            _claims.popleft().close()
        return port
    raise OSError("no loopback port is free")


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
