"""Which files of the outbox have stayed so long that they must reach the disk after all."""

from dataclasses import dataclass

from dotwatch.live.delivery.segment import Segment

LOGGER_ROUNDS = 10
"""How long a file may wait for a logger alone. Linux writes it out by itself after 30 s."""


@dataclass(slots=True)
class _Watch:
    packable: bool
    unsynced: bool
    rounds: int = 0
    offered: int = 0
    """How many of its messages had been offered to the broker by the last round."""


class Lingering:
    def __init__(self) -> None:
        self._watched: dict[Segment, _Watch] = {}

    def note(self, segment: Segment, *, packable: bool, unsynced: bool = True) -> None:
        self._watched.setdefault(segment, _Watch(packable, unsynced)).unsynced |= unsynced

    def next_round(self) -> tuple[list[Segment], list[Segment]]:
        """Return the files to sync as they are, and those to pack, which syncs them too."""
        to_sync, to_pack = [], []
        for segment, watch in list(self._watched.items()):
            packable = watch.packable and not segment.damaged
            if segment.discarded or segment.packed or not (packable or watch.unsynced):
                del self._watched[segment]
                continue
            watch.rounds += 1
            due = segment.acknowledged < watch.offered or watch.rounds > LOGGER_ROUNDS
            watch.offered = segment.acknowledged + segment.contents.waiting
            if due and packable and segment.packable:
                to_pack.append(segment)
            elif due and watch.unsynced:
                to_sync.append(segment)
                watch.unsynced, watch.rounds = False, 0
        return to_sync, to_pack
