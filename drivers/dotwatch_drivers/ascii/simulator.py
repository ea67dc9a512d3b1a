"""An instrument that does just what its description says. It cannot show that this is right."""

from contextlib import suppress

from dotwatch_drivers.ascii.description import Status
from dotwatch_drivers.ascii.dialect import STATUS, Dialect, Exchange
from dotwatch_drivers.ascii.patterns import VALUES
from dotwatch_drivers.errors import ProtocolError
from dotwatch_drivers.interface import Floats
from dotwatch_drivers.simulator import BarSource, Simulator

_LONGEST_REQUEST_BYTES = 2048


class AsciiSimulator(Simulator):
    """It stays silent at a command that the description lacks."""

    def __init__(self, source: BarSource, dialect: Dialect, baud: int | None = None) -> None:
        super().__init__(source)
        self.baud = baud or dialect.description.line.rates[0]
        self.fault: str | None = None
        """A code to give in place of each spectrum."""
        self.trigger_s = 0.2
        """How long the operator, or the press, takes to trigger a reading."""
        self._dialect = dialect
        self._codes = dialect.description.status or Status()
        steps = dialect.measure
        self._others = [
            *filter(None, [dialect.identify]),
            *dialect.set_up,
            *(exchange for calibration in dialect.calibration.values() for exchange in calibration),
        ]
        # The patch is read at the trigger, or failing one, at the first command.
        fetch = next(index for index, step in enumerate(steps) if step.gives_values)
        self._trigger = next((i for i in range(fetch + 1) if steps[i].command is None), 0)
        self.power_cycle()

    def power_cycle(self) -> None:
        self._typed = b""
        self._next_step = 0
        self._spectra: Floats | None = None
        self._busy = False
        self._waiting_since_s: float | None = None

    def receive(self, data: bytes) -> bytes:
        end, answer = self._dialect.requests.end, b""
        *requests, rest = (self._typed + data).split(end)
        self._typed = rest[-_LONGEST_REQUEST_BYTES:]
        for request in requests:
            if self._dialect.description.line.echo:
                answer += request + end
            # A damaged request, or one for another address, gets no answer.
            with suppress(ProtocolError):
                answer += self._obey(self._dialect.requests.unwrap(request))
        return answer

    def unprompted(self, now_s: float) -> bytes:
        step = self._dialect.measure[self._next_step]
        if step.command is not None:
            return b""
        if self._waiting_since_s is None:
            self._waiting_since_s = now_s
        if step.waits_for_trigger and now_s - self._waiting_since_s < self.trigger_s:
            return b""
        return self._measure(self._next_step)

    def _obey(self, command: str) -> bytes:
        def asked(exchange: Exchange) -> bool:
            return exchange.command is not None and exchange.command.match(command) is not None

        if self._busy:
            self._busy = False
            return self._bare(self._codes.busy[0])
        steps = self._dialect.measure
        for index in (self._next_step, *range(len(steps))):
            if asked(steps[index]):
                return self._measure(index)
        exchange = next(filter(asked, self._others), None)
        if exchange is None:
            return b""
        self._next_step = 0
        return self._reply(exchange, {})

    def _measure(self, index: int) -> bytes:
        steps, values = self._dialect.measure, self._dialect.values
        step, following = steps[index], steps[index + 1 : index + 2]
        self._next_step, self._waiting_since_s = (index + 1) % len(steps), None
        if index == 0:
            self._spectra = None
        if index == self._trigger and self.fault is None:
            whole_bar = self._dialect.description.spectrum.whole_bar
            self._spectra = (self.next_bar if whole_bar else self.next_reading)(
                values.wavelength_nm
            )
            self._busy = any(self._codes.busy and poll.command and poll.reply for poll in following)
        if not step.gives_values:
            return self._reply(step, {})
        if self._spectra is None:
            return self._bare(self.fault or next(iter(self._codes.errors), None))
        return self._reply(step, {VALUES: values.write(self._spectra)})

    def _reply(self, exchange: Exchange, fields: dict[str, str]) -> bytes:
        if exchange.reply is None:
            return b""
        good = {STATUS: self._codes.ok[0]} if self._codes.ok else {}
        text = exchange.reply.fill(self._dialect.description.examples | good | fields)
        return self._dialect.replies.wrap(text)

    def _bare(self, code: str | None) -> bytes:
        if code is None or self._dialect.bare_status is None:
            return b""
        return self._dialect.replies.wrap(self._dialect.bare_status.fill({STATUS: code}))
