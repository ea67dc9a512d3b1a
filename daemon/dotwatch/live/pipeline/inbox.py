"""The bounded queue into the pipeline."""

import logging
import threading
from collections import deque
from collections.abc import Callable

from dotwatch.live.instruments.poller import Arrival

log = logging.getLogger(__name__)

MOST_SCANS = 128
MOST_TASKS = 64
_LONGEST_WAIT_S = 2.0

Task = Callable[[], None]
"""Work for the pipeline's thread, such as a command."""


class Inbox:
    """Tasks go before scans, so that an overloaded daemon still obeys."""

    def __init__(self) -> None:
        self.scans_shed = 0
        self.times_full = 0
        """How often a scan found no room, and so was shed or held its instrument up."""
        self._scans: deque[Arrival] = deque()
        self._tasks: deque[Task] = deque()
        lock = threading.Lock()
        self._filled, self._emptied = threading.Condition(lock), threading.Condition(lock)

    def __len__(self) -> int:
        return len(self._scans) + len(self._tasks)

    def put_scan(self, arrival: Arrival, may_wait: bool) -> bool:
        """A polled instrument waits for room, which slows its polling. Any other sheds the scan."""
        with self._filled:
            self.times_full += len(self._scans) >= MOST_SCANS
            if may_wait:
                self._emptied.wait_for(lambda: len(self._scans) < MOST_SCANS, _LONGEST_WAIT_S)
            if len(self._scans) >= MOST_SCANS:
                self.scans_shed += 1
                return False
            self._scans.append(arrival)
            self._filled.notify()
            return True

    def put_task(self, task: Task, *, always: bool = False) -> None:
        """`always` is for the answer to a task, of which there can only be a few."""
        with self._filled:
            if len(self._tasks) >= MOST_TASKS and not always:
                log.warning("dropping commands: more than %d are waiting", MOST_TASKS)
                return
            self._tasks.append(task)
            self._filled.notify()

    def take_scans(self) -> list[Arrival]:
        """Take every scan that is waiting now."""
        with self._filled:
            scans = list(self._scans)
            self._scans.clear()
            self._emptied.notify_all()
            return scans

    def take(self, timeout_s: float) -> Arrival | Task | None:
        with self._filled:
            if not len(self) and timeout_s > 0:
                self._filled.wait(timeout_s)
            if self._tasks:
                return self._tasks.popleft()
            if not self._scans:
                return None
            self._emptied.notify()
            return self._scans.popleft()
