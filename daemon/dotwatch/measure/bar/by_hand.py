"""A bar that a person reads patch by patch: which patch is next, and taking one again."""

from dotwatch.errors import InputError
from dotwatch.job.aims import Aims
from dotwatch.job.layout import Layout
from dotwatch.measure.bar.assembler import BarAssembler
from dotwatch.measure.bar.result import Readings
from dotwatch.messages.health import NextPatch
from dotwatch_drivers.interface import Scan

_SKIPPED = "skip"


class PulledAssembler(BarAssembler):
    """It remembers how things stood before the last spot reading."""

    def __init__(self, layout: Layout, aims: Aims) -> None:
        super().__init__(layout, aims, pulled=True)
        self._before = (self._pending, self._costs, self._ended_in_order, self._last_lab)
        self._last: str | None = None
        """The patch that the last reading was taken for, while it can be taken back."""

    def feed(self, scan: Scan) -> list[Readings]:
        before = (list(self._pending), self._costs, self._ended_in_order, self._last_lab)
        bars = super().feed(scan)
        if not scan.whole_bar:
            self._before, self._last = before, self._name(self._place(self._state))
        return bars

    def interrupt(self) -> None:
        """A person goes by what is shown, so a lost connection need not cost the bar so far."""

    def next_patch(self) -> NextPatch:
        count = self._track.count
        under_way = self._pending and not self._alignment.is_last(self._state)
        place = self._place(self._state + 1) if under_way else 0
        row = self._track.rows.get(place)
        zone = None if row is None else self._layout.patches[row].zone
        return NextPatch(
            number=place + 1, count=count, name=self._name(place), zone=zone, last=self._last
        )

    def take_back(self) -> None:
        """If that reading ended a bar, the next one ends it again, in its corrected form."""
        if self._last is None:
            raise InputError("there is no reading to take again; only the last one can be")
        self._pending, self._costs, self._ended_in_order, self._last_lab = self._before
        self._last = None

    def start_again(self) -> None:
        self._pending, self._last, self._ended_in_order = [], None, False
        self._costs = self._alignment.at_start(for_sure=False)

    @property
    def _state(self) -> int:
        return int(self._costs.argmin())

    def _place(self, state: int) -> int:
        return int(self._alignment.patch_of_state[state])

    def _name(self, place: int) -> str:
        row = self._track.rows.get(place)
        return _SKIPPED if row is None else self._layout.patches[row].name
