"""Work that may wait on a folder or take long, done away from the pipeline's thread."""

import logging
import threading
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from dotwatch.errors import InputError
from dotwatch.live.pipeline.inbox import Inbox

log = logging.getLogger(__name__)

PATIENCE_S = 20.0
_MOST_STUCK = 8
"""A thread that hangs on a dead share cannot be ended, only left behind."""

_T = TypeVar("_T")


class Errands:
    """Call it from the pipeline's thread, where the outcome is delivered too."""

    def __init__(self, inbox: Inbox) -> None:
        self._inbox = inbox
        self._threads: list[threading.Thread] = []

    @property
    def busy(self) -> bool:
        return any(thread.is_alive() for thread in self._threads)

    def run(self, work: Callable[[], _T], done: Callable[[_T | InputError], None]) -> None:
        """`done` is called once. `work` must change nothing, as a late result is thrown away."""
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        stalled = InputError(
            f"nothing was changed, as reading took more than {PATIENCE_S:g} s; "
            "check that the folders in the settings can be reached"
        )
        if len(self._threads) >= _MOST_STUCK:
            raise stalled
        first = threading.Lock()

        def deliver(outcome: _T | InputError) -> None:
            if first.acquire(blocking=False):
                timer.cancel()
                self._inbox.put_task(partial(done, outcome), always=True)

        timer = threading.Timer(PATIENCE_S, deliver, [stalled])
        thread = threading.Thread(target=lambda: deliver(_outcome(work)), name="errand")
        for each in (timer, thread):
            each.daemon = True
            each.start()
        self._threads.append(thread)


def _outcome(work: Callable[[], _T]) -> _T | InputError:
    """Whatever goes wrong while files are only being read, what runs now can run on."""
    try:
        return work()
    except InputError as error:
        return error
    except Exception as error:
        log.exception("reading failed")
        return InputError(f"nothing was changed, as reading failed: {error!r}")
