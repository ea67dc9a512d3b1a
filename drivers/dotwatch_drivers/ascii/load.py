"""Read a description, and refuse one that cannot work, naming the file and the line."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from dotwatch_drivers.ascii.description import VERSION, Description, Status, Step
from dotwatch_drivers.ascii.dialect import PATCHES, STATUS, Dialect, Exchange
from dotwatch_drivers.ascii.envelope import Envelope
from dotwatch_drivers.ascii.patterns import VALUES, Pattern, ValueFormat
from dotwatch_input.errors import InputError
from dotwatch_input.strict_yaml import Place, read_yaml, unknown

_SHIPPED = Path(__file__).with_name("instruments")
_CODE_GROUPS = ("ok", "busy", "warnings", "invalid", "uncalibrated", "errors")


def shipped_names() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.yaml"))


def load_dialect(name: str, folder: Path, address: str | None = None) -> Dialect:
    """`name` is that of a shipped description, or a path from the folder."""
    if name in shipped_names():
        return _load_shipped(name, address)
    path = folder / name
    if not path.suffix and "/" not in name and not path.is_file():
        raise InputError(f"{unknown('description', name, shipped_names())} (or name a YAML file)")
    return _load(path, name, address)


@cache
def _load_shipped(name: str, address: str | None) -> Dialect:
    return _load(_SHIPPED / f"{name}.yaml", name, address)


def _load(path: Path, name: str, address: str | None) -> Dialect:
    document = read_yaml(path)
    # A newer file may have keys that we do not know, and its version is the better thing to say.
    version = document["version"]
    if (
        version.present
        and str(version.node.value).isdecimal()
        and float(version.node.value) > VERSION
    ):
        raise version.error(
            f"this release knows descriptions up to version {VERSION}; upgrade dotwatch"
        )
    dialect = _Compiler(document).dialect(address)
    addressed = "address" in dialect.requests.fields + dialect.replies.fields
    if addressed and address is None:
        raise InputError(f'{name} has an {{address}}; give the instrument the option "address"')
    if address is not None and not addressed:
        raise InputError(f'{name} has no {{address}} in its framing; remove the option "address"')
    return dialect


class _Compiler:
    def __init__(self, document: Place) -> None:
        self._document = document
        self._description = document.decode(Description)
        self._values = ValueFormat(self._description.spectrum)
        self._bare_status = self._status(self._description.status)
        self._known_fields: set[str] = set()

    def dialect(self, address: str | None) -> Dialect:
        description, document = self._description, self._document
        requests, replies = self._envelope("request", address), self._envelope("reply", address)
        if description.framing.checksum and "checksum" not in requests.fields + replies.fields:
            raise document["framing"]["checksum"].error(
                'put {checksum} in "request" or "reply", to show where it stands'
            )
        identify = None
        if description.identify is not None:
            identify = self._exchange(description.identify, document["identify"])
            if identify.command is None or identify.reply is None:
                raise document["identify"].error('"identify" needs "send", and cannot be silent')
        elif len(description.line.rates) > 1:
            raise document["line"]["baud"].error('trying several rates needs "identify"; add it')
        set_up = self._exchanges(description.set_up, document["set_up"])
        calibration = self._calibration()
        measure = self._measure()
        for name in description.calibration_due.keys() - self._known_fields:
            raise document["calibration_due"][name].error(
                f"no reply gives {{{name}}}; add it to one, or remove this"
            )
        for name, example in description.examples.items():
            if not (example.isascii() and example.isprintable()):
                raise document["examples"][name].error("an example must be plain ASCII text")
        return Dialect(
            description,
            requests,
            replies,
            self._values,
            self._bare_status,
            identify,
            set_up,
            measure,
            calibration,
        )

    def _envelope(self, key: str, address: str | None) -> Envelope:
        framing, place = self._description.framing, self._document["framing"]
        pattern, end = getattr(framing, key), getattr(framing, f"{key}_end")
        if "\\" in end or end.upper().replace(" ", "") in ("CR", "LF", "CRLF") or max(end) > "\xff":
            raise place[f"{key}_end"].error('write the bytes in double quotes, as in "\\r\\n"')
        with place[key].blamed():
            return Envelope(pattern, end, framing.checksum, address)

    def _status(self, status: Status | None) -> Pattern | None:
        if status is None:
            return None
        place = self._document["status"]
        group_of: dict[str, str] = {}
        for group in _CODE_GROUPS:
            for code in getattr(status, group):
                if not (code.isascii() and code.isprintable()):
                    raise place[group].error(f"the code {code!r} must be plain ASCII text")
                if group_of.setdefault(code, group) != group:
                    raise place[group].error(f'"{code}" is under "{group_of[code]}" too; keep one')
        with place["reply"].blamed():
            pattern = Pattern(status.reply, self._values)
            if STATUS not in pattern.fields or VALUES in pattern.fields:
                raise InputError("this reply must have {status}, and no {values}")
        return pattern

    def _calibration(self) -> dict[str, tuple[Exchange, ...]]:
        known, calibration = self._known_fields, {}
        for index, step in enumerate(self._description.calibration):
            place = self._document["calibration"][index]
            if step.name in calibration:
                raise place["name"].error(f'two calibrations are named "{step.name}"; rename one')
            # A calibration may never run, so nothing else can rely on its fields.
            self._known_fields = set(known)
            calibration[step.name] = self._exchanges(step.steps, place["steps"])
        self._known_fields = known
        return calibration

    def _measure(self) -> tuple[Exchange, ...]:
        place = self._document["measure"]
        if self._description.spectrum.whole_bar:
            self._known_fields.add(PATCHES)
        exchanges = self._exchanges(self._description.measure, place, measuring=True)
        if sum(exchange.gives_values for exchange in exchanges) != 1:
            raise place.error('exactly one step of "measure" must have {values} in its reply')
        for index, exchange in enumerate(exchanges):
            if exchange.rearm_s and (exchange.command or not exchanges[0].command):
                raise place[index]["rearm_s"].error(
                    '"rearm_s" belongs to a step without "send" that follows a command; remove it'
                )
        return exchanges

    def _exchanges(
        self, steps: Sequence[Step | str], place: Place, *, measuring: bool = False
    ) -> tuple[Exchange, ...]:
        return tuple(self._exchange(step, place[i], measuring) for i, step in enumerate(steps))

    def _exchange(self, written: Step | str, place: Place, measuring: bool = False) -> Exchange:
        step = Step(send=written) if isinstance(written, str) else written
        if step.silent and (step.reply or step.send is None):
            raise place.error('a silent step has "send" and no "reply"')
        if step.rearm_s and not measuring:
            raise place["rearm_s"].error('"rearm_s" belongs under "measure"; remove it')
        command = None
        if step.send is not None:
            with place["send"].blamed():
                command = self._command(step.send)
        with place["reply"].blamed():
            reply = None if step.silent else self._reply(step.reply, measuring)
        return Exchange(command, reply, step.timeout_s, step.rearm_s)

    def _command(self, text: str) -> Pattern:
        command = Pattern(text, self._values)
        for field in command.fields:
            if field not in self._known_fields:
                raise InputError(
                    f"no earlier reply gives {{{field}}}; add it to one, or write a value"
                )
        if self._description.framing.request_end in text:
            raise InputError(f'{text!r} holds the terminator; leave that to "request_end"')
        return command

    def _reply(self, text: str | None, measuring: bool) -> Pattern:
        status = self._description.status
        reply = self._bare_status if text is None else Pattern(text, self._values)
        if reply is None or (STATUS in reply.fields and not (status and status.ok)):
            raise InputError(
                'nothing says what a good reply is; list the good codes in "ok" under "status", '
                'or give this step a "reply" without {status}, or "silent: true"'
            )
        if VALUES in reply.fields and not measuring:
            raise InputError('{values} belongs under "measure"; skip them here with {_}')
        if self._description.framing.reply_end in reply.text:
            raise InputError(f'{reply.text!r} holds the terminator; leave that to "reply_end"')
        self._known_fields |= set(reply.fields) - {VALUES}
        return reply
