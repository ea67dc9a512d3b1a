"""The slow work on the outbox's files, during which those who send must not be held up."""

import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace

from dotwatch.live.delivery import lines
from dotwatch.live.delivery.outbox import Outbox
from dotwatch.live.delivery.segment import Segment
from dotwatch.live.state.disk import sync

_PACKING_S = 0.5
"""In one round. A long backlog from an earlier release takes many."""


def tend_files(
    outbox: Outbox, folder: Path, lock: threading.Lock, also: Iterable[Path] = ()
) -> None:
    """Force what lingers onto the disk, packed if it can be. Call it without holding `lock`."""
    with lock:
        to_sync, to_pack = outbox.lingering()
        paths = [*also, *(segment.path for segment in to_sync)]
    until_s = time.monotonic() + _PACKING_S
    try:
        for segment in to_pack:
            if time.monotonic() > until_s or not _pack(outbox, segment, lock):
                paths.append(segment.path)
        for path in (*paths, folder) if paths or to_pack else ():
            sync(path)
    except OSError as error:
        with lock:
            outbox.fail(error)


def _pack(outbox: Outbox, segment: Segment, lock: threading.Lock) -> bool:
    with lock:
        if outbox.disk_problem is not None or not segment.packable:
            return False
        contents = replace(segment.contents)
    draft = segment.path.with_name("packing")
    try:
        draft.write_bytes(lines.pack(segment.text()[: contents.size], contents))
        sync(draft)
        with lock:
            if unchanged := segment.packable and segment.contents == contents:
                outbox.take_packed(segment, draft)
        return unchanged
    except FileNotFoundError:  # It was delivered meanwhile.
        return False
    finally:
        with suppress(OSError):
            draft.unlink()
