"""A simulated instrument's thread, which runs from plugging in to unplugging."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Self


class Pluggable(ABC):
    """As a context manager, it is plugged in on entry and unplugged on exit."""

    def __init__(self) -> None:
        self._unplugged = threading.Event()
        self._thread: threading.Thread | None = None

    def __enter__(self) -> Self:
        self.plug_in()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    @abstractmethod
    def plug_in(self) -> None:
        """Make the port, and `_start` serving it."""

    def unplug(self) -> None:
        """Take the port away from whoever has it open. The serving thread may call this too."""
        self._unplugged.set()
        if self._thread is not None and self._thread is not threading.current_thread():
            self._thread.join()
            self._thread = None

    def _start(self, name: str, serve: Callable[[], None]) -> None:
        self._unplugged.clear()
        self._thread = threading.Thread(target=serve, name=f"simulator {name}", daemon=True)
        self._thread.start()
