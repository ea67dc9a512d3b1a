"""SIGTERM, Ctrl-C and SIGHUP as flags, which a loop reads when it is at a safe point."""

import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Shutdown:
    """Making one takes the signals over for the rest of the process."""

    def __init__(self, *, reloads: bool = False) -> None:
        """Without `reloads`, SIGHUP means that the terminal has closed, and stops."""
        self.stop = False
        self._reload = self._at_once = False
        signal.signal(signal.SIGTERM, self._on_stop)
        signal.signal(signal.SIGINT, self._on_stop)
        signal.signal(signal.SIGHUP, self._on_reload if reloads else self._on_stop)

    def stop_within(self, duration_s: float | None) -> Callable[[], bool]:
        """Return a test for whether a signal has come, or so long has passed from now."""
        deadline_s = time.monotonic() + (math.inf if duration_s is None else duration_s)
        return lambda: self.stop or time.monotonic() >= deadline_s

    @contextmanager
    def leaving_at_once(self) -> Iterator[None]:
        """For a long step that has no safe points: a stop ends the program, by `SystemExit`."""
        self._at_once = True
        try:
            if self.stop:
                raise SystemExit
            yield
        finally:
            self._at_once = False

    def take_reload(self) -> bool:
        asked, self._reload = self._reload, False
        return asked

    def _on_stop(self, *_: object) -> None:
        self.stop = True
        if self._at_once:
            raise SystemExit

    def _on_reload(self, *_: object) -> None:
        self._reload = True
