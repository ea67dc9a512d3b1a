"""Go through the steps of `measure`, and make scans of the replies."""

import math
from collections.abc import Generator, Iterator
from itertools import count

import numpy as np

from dotwatch_drivers.ascii.conversation import Conversation
from dotwatch_drivers.ascii.dialect import PATCHES, Dialect, Exchange
from dotwatch_drivers.ascii.replies import Reply
from dotwatch_drivers.errors import ProtocolError
from dotwatch_drivers.interface import Scan

_READ_S = 1.0


def readings(
    conversation: Conversation, dialect: Dialect, patch_count: int
) -> Iterator[Scan | None]:
    """Yield each scan, and None for each second spent waiting for a trigger."""
    conversation.fields[PATCHES] = str(patch_count)
    rows = patch_count if dialect.description.spectrum.whole_bar else 1
    while True:
        replies = []
        for exchange in dialect.measure:
            if exchange.waits_for_trigger and not (yield from _triggered(conversation, exchange)):
                break
            if exchange.gives_values:
                replies += _spectra(conversation, exchange, rows)
            else:
                replies.append(conversation.run(exchange))
        else:
            yield _scan(replies, dialect)


def _triggered(conversation: Conversation, exchange: Exchange) -> Generator[None, None, bool]:
    """False when it is time to arm the instrument again."""
    rearm_s = exchange.rearm_s or math.inf
    for waits in count():
        # The last wait takes no time. It only looks for a trigger that came meanwhile.
        left_s = rearm_s - waits * _READ_S
        if conversation.wait(min(max(left_s, 0), _READ_S)):
            return True
        if left_s <= 0:
            break
        yield None
    return False


def _spectra(conversation: Conversation, exchange: Exchange, rows: int) -> list[Reply]:
    """A bar may come in one reply, or if it is asked for, in one for each patch.

    Unasked, the next bar would make up for a lost line, and shift every later patch.
    """
    replies = [conversation.run(exchange, rows)]
    received = len(replies[0].spectra)
    while received < rows and replies[-1].spectra and exchange.command is not None:
        replies.append(conversation.receive(exchange, rows))
        received += len(replies[-1].spectra)
    if received != rows:
        raise ProtocolError(f"the instrument sent {received} spectra for {rows} patches")
    return replies


def _scan(replies: list[Reply], dialect: Dialect) -> Scan:
    # A code in a reply without values speaks of the whole scan.
    overall = next(
        (reply.invalid for reply in replies if reply.invalid and not reply.spectra), None
    )
    reasons = [reply.invalid or overall for reply in replies for _ in reply.spectra]
    return Scan(
        dialect.values.wavelength_nm,
        np.array([spectrum for reply in replies for spectrum in reply.spectra]),
        whole_bar=dialect.description.spectrum.whole_bar,
        invalid={row: reason for row, reason in enumerate(reasons) if reason},
    )
