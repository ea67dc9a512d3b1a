"""The present state of each retained topic, and which of them the broker has yet to hear."""

import logging
from pathlib import Path
from typing import Annotated, Literal

import msgspec

from dotwatch.live.state.disk import set_aside, write_whole
from dotwatch.messages.envelope import Message

_log = logging.getLogger(__name__)


class _Register(msgspec.Struct):
    format: Literal[1]
    """Any other is damage, as the state store refuses the folder of a newer release."""
    topics: list[Annotated[str, msgspec.Meta(pattern=r"^[A-Za-z0-9_/-]{1,1000}$")]]


class RetainedState:
    """Every topic that the broker may hold is listed in a file, so a later run can clear it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.unsaved = False
        self.notices: list[str] = []
        self._present: dict[str, Message | None] = dict.fromkeys(self._load())
        """None for a topic that is to be cleared."""
        self._changed: dict[str, None] = {}
        """A set that keeps its order."""

    def set(self, topic: str, message: Message | None) -> None:
        if message is None and topic not in self._present:
            return
        self.unsaved |= topic not in self._present
        self._present[topic] = message
        self._changed[topic] = None

    def change_all(self) -> None:
        self._changed = dict.fromkeys(self._present)

    @property
    def changed(self) -> list[str]:
        return list(self._changed)

    def take(self, topic: str) -> Message | None:
        """Return a changed topic's state, which now counts as sent."""
        del self._changed[topic]
        return self._present[topic]

    def cleared(self, topic: str) -> None:
        """The broker has acknowledged an empty message on this topic."""
        if topic in self._present and self._present[topic] is None and topic not in self._changed:
            del self._present[topic]
            self.unsaved = True

    def save(self) -> None:
        write_whole(self.path, msgspec.json.encode(_Register(1, list(self._present))))
        self.unsaved = False

    def _load(self) -> list[str]:
        try:
            text = self.path.read_bytes()
            try:
                return msgspec.json.decode(text, type=_Register).topics
            except (msgspec.DecodeError, UnicodeDecodeError):
                self.notices.append(set_aside(self.path))
                _log.warning("%s", self.notices[-1])
        except OSError:
            pass  # A first start, or a disk whose failure the outbox reports.
        return []
