"""All of a daemon's instruments."""

from collections.abc import Iterator

from dotwatch.errors import InputError
from dotwatch.job.job import Job
from dotwatch.live.instruments.poller import Deliver, Poller
from dotwatch.live.state.store import StateStore
from dotwatch.settings.model import Settings
from dotwatch_input.strict_yaml import unknown


class Fleet:
    def __init__(self, store: StateStore, deliver: Deliver) -> None:
        self._store = store
        self._deliver = deliver
        self._pollers: dict[str, Poller] = {}
        self._leaving: list[Poller] = []
        """Asked to stop, but perhaps still in a read."""

    def __iter__(self) -> Iterator[Poller]:
        return iter(self._pollers.values())

    def __getitem__(self, instrument: str) -> Poller:
        if instrument not in self._pollers:
            raise InputError(unknown("instrument", instrument, self._pollers))
        return self._pollers[instrument]

    def configure(self, settings: Settings, job: Job) -> None:
        """Run these instruments. Those whose settings are unchanged carry on undisturbed."""
        self._dismiss([poller for poller in self if poller.settings not in settings.instruments])
        for instrument in settings.instruments:
            patch_count = job.layouts[instrument.id].strip.count
            if new := instrument.id not in self._pollers:
                self._pollers[instrument.id] = Poller(
                    instrument,
                    settings.folder,
                    self._store,
                    patch_count,
                    self._deliver,
                    self._leaving,
                )
            poller = self._pollers[instrument.id]
            poller.patch_count = patch_count
            poller.condition = job.settings.condition or job.aims.condition
            if new:
                poller.start()

    def stop(self) -> None:
        self._dismiss(list(self))
        for poller in self._leaving:
            poller.join()

    def _dismiss(self, pollers: list[Poller]) -> None:
        for poller in pollers:
            poller.ask_to_stop()
            del self._pollers[poller.settings.id]
        self._leaving = [poller for poller in (*self._leaving, *pollers) if poller.alive]
