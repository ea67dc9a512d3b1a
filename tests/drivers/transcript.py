"""An instrument that knows only a written dialogue, and so owes nothing to the driver's code."""

from contextlib import closing, contextmanager

from dotwatch_drivers import Host, Simulator
from dotwatch_drivers.registry import find_plugin
from dotwatch_drivers.simulated_port import SimulatedPort


class Transcript(Simulator):
    """Takes pairs of a request and its reply. A request of None is a reply that comes unasked."""

    def __init__(self, pairs):
        self.pairs = list(pairs)
        self.typed = b""

    def receive(self, data):
        self.typed += data
        answer = b""
        while self.pairs and self.pairs[0][0] and self.typed.startswith(self.pairs[0][0]):
            request, reply = self.pairs.pop(0)
            self.typed, answer = self.typed[len(request) :], answer + reply
        return answer

    def unprompted(self, now_s):
        return self.pairs.pop(0)[1] if self.pairs and self.pairs[0][0] is None else b""

    def power_cycle(self):
        pass


@contextmanager
def ascii_driver(folder, pairs, **options):
    """Give a driver that is not yet connected, and fail if the dialogue does not go as written."""
    plugin, transcript = find_plugin("ascii"), Transcript(pairs)
    with SimulatedPort(transcript, folder / "instrument.tty") as port:
        driver = plugin.driver(str(port.link), plugin.options(**options), Host(folder=folder))
        with closing(driver):
            yield driver
    assert (transcript.typed, transcript.pairs) == (b"", [])
