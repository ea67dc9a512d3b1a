"""The pipeline's side of the publisher: retained state only when it changes, and events."""

import logging
from collections.abc import Collection
from typing import Any

from msgspec.structs import replace

from dotwatch.live.alarms.panel import AlarmPanel
from dotwatch.live.delivery.publisher import Publisher
from dotwatch.live.pipeline.runs import Run
from dotwatch.live.pipeline.tally_file import TallyFile
from dotwatch.live.state.store import StateStore
from dotwatch.messages import topics
from dotwatch.messages.envelope import Message
from dotwatch.messages.event import Event
from dotwatch.process import clock

log = logging.getLogger(__name__)

ALARMS_KEY = "alarms"


class Outlet:
    def __init__(self, publisher: Publisher, store: StateStore) -> None:
        self.send = publisher.send
        self._publisher = publisher
        self._store = store
        self.tally_file = TallyFile(store.folder, store.notices)
        self._retained: dict[str, Message] = {}

    def last(self, topic: str) -> Message | None:
        return self._retained.get(topic)

    def retain(self, topic: str, message: Message) -> None:
        """Publish state, unless nothing but its time has changed."""
        last = self._retained.get(topic)
        if last is None or replace(last, time=message.time) != message:
            self._retained[topic] = message
            self._publisher.retain(topic, message)

    def keep_only(self, wanted: Collection[str]) -> None:
        """Clear every other topic that was retained through here."""
        self.clear(*self._retained.keys() - wanted)

    def clear(self, *unwanted: str) -> None:
        for topic in self._retained.keys() & unwanted:
            del self._retained[topic]
            self._publisher.retain(topic, None)

    def event(self, run: Run, **fields: Any) -> None:
        fields.setdefault("time", clock.now().utc)
        self._announce(Event(job=run.job.name, run=run.id, **fields))

    def flush(self, panel: AlarmPanel, *, save: bool = False) -> None:
        """Publish what the alarms have to say, and only then save them.

        So a kill in between repeats an event, and never loses one.
        """
        output = panel.take_output()
        for topic, state in output.retained.items():
            self._publisher.retain(topic, state)
        for topic, message in output.sent:
            if isinstance(message, Event):
                self._announce(message)
            else:
                self.send(topic, message)
        self.tally_file.write(panel.tally)
        if save or panel.needs_saving:
            self._store.put(ALARMS_KEY, panel.save(clock.now()))

    def _announce(self, event: Event) -> None:
        # An alarm's message starts with its action.
        what = event.kind if event.kind == "alarm" else f"{event.kind} {event.action}"
        log.info("%s: %s", what, event.message)
        self.send(topics.EVENT, event)
