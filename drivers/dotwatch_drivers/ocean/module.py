"""What a head needs of its spectrometer module, whatever the protocol."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from dotwatch_drivers.interface import Floats, Identity
from dotwatch_drivers.line import Line
from dotwatch_drivers.ocean.detector import Detector


class Module(ABC):
    """While it waits for an edge, a module may be deaf on its own port."""

    name: str
    rates: tuple[int, ...]
    """In probing order, with the power-up rate first."""
    listens = False
    """Whether it has shown that it answers while it waits, so that `give_edge` ends the wait."""

    def __init__(self, line: Line) -> None:
        self.line = line

    @abstractmethod
    def find(self, rates: Iterable[int], quick_s: float | None = None) -> bool:
        """Get in step at one of the rates. With `quick_s`, try each just once, for so long."""

    @abstractmethod
    def identify(self) -> Identity: ...

    @abstractmethod
    def move_to(self, baud: int) -> None:
        """Tell it to change its rate. The caller finds it there."""

    @abstractmethod
    def prepare(self, identity: Identity) -> tuple[str, Detector]:
        """Make the lasting settings. Return what a calibration belongs to, and its pixels."""

    @abstractmethod
    def set_up(self, scans: int, *, lamp_on: bool, on_edge: bool) -> None:
        """The lamp line may change only as the next acquisition begins."""

    def can_set_up(self, scans: int) -> bool:
        """False in the replay of a capture that goes on otherwise."""
        return True

    @abstractmethod
    def request_spectrum(self, *, on_edge: bool = False) -> None: ...

    @abstractmethod
    def await_counts(self, timeout_s: float, scans: int) -> Floats | None:
        """Return the requested spectrum if it begins in time."""

    @abstractmethod
    def receive_counts(self, scans: int) -> Floats:
        """Return the requested spectrum, which is being taken, as the mean of its scans."""

    def give_edge(self) -> None:
        raise NotImplementedError
