"""Vet each command, have it carried out once, and answer it."""

import hashlib
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Literal

import msgspec

from dotwatch.errors import InputError
from dotwatch.live.pipeline.linked import is_routine
from dotwatch.live.state.records import load_record, save_record
from dotwatch.live.state.store import StateStore
from dotwatch.messages.commands import COMMANDS, MOST_COMMAND_BYTES, Command, Reply
from dotwatch.process import clock
from dotwatch_input.strict_yaml import unknown

MOST_PER_S = 20
REMEMBERED_IDS = 256
REMEMBERED_FOR = timedelta(hours=1)

_KEY = "commands"

Finish = Callable[[str | InputError], None]
"""Ends a command: with a sentence on what was done, or with why nothing was."""
Obey = Callable[[Command, Finish], None]
"""Carries a command out and calls `Finish`, now or later; or raises `InputError`."""
Announce = Callable[[str, Reply, str | None, bool], None]
"""Publishes the reply to a command of this name, from this sender, with an event or without."""


class _Done(msgspec.Struct, frozen=True):
    digest: str
    time: datetime
    message: str


class _Saved(msgspec.Struct):
    version: Literal[1] = 1
    done: dict[str, _Done] = {}


class _JustTheId(msgspec.Struct):
    id: str | int | None = None


class CommandDesk:
    def __init__(self, store: StateStore, obey: Obey, announce: Announce) -> None:
        self._store = store
        self._obey = obey
        self._announce = announce
        self._saved = load_record(store, _KEY, _Saved) or _Saved()
        self._under_way: set[str] = set()
        self._allowance, self._allowed_at_s = float(MOST_PER_S), 0.0

    def receive(self, name: str, payload: bytes, *, retained: bool, enabled: bool) -> None:
        if not payload:
            return  # someone is clearing a retained command
        if not self._within_rate():
            error = f"more than {MOST_PER_S} commands a second; send it again"
            self._reply(name, _id_in(payload), None, False, error, with_event=False)
            return
        try:
            command = _decode(name, payload, retained=retained, enabled=enabled)
        except InputError as error:
            self._reply(name, _id_in(payload), None, False, str(error))
            return
        self.carry_out(name, command)

    def carry_out(self, name: str, command: Command) -> None:
        key = f"{name} {command.id!r}"
        digest = hashlib.sha256(msgspec.json.encode(command)).hexdigest()[:16]
        earlier = self._saved.done.get(key)
        if earlier and abs(clock.now().utc - earlier.time) < REMEMBERED_FOR:
            same = earlier.digest == digest
            text = earlier.message if same else "another command has used this id; give a new one"
            self._reply(name, command.id, command.by, same, text, with_event=not same)
            return
        if key in self._under_way:
            return  # its one reply is still to come

        def finish(outcome: str | InputError) -> None:
            ok, text = isinstance(outcome, str), str(outcome)
            self._under_way.discard(key)
            if ok and command.id is not None:
                self._remember(key, _Done(digest, clock.now().utc, text))
            field, news = getattr(outcome, "field", None), not (ok and is_routine(command))
            self._reply(name, command.id, command.by, ok, text, with_event=news, field=field)

        if command.id is not None:
            self._under_way.add(key)
        try:
            self._obey(command, finish)
        except InputError as error:
            finish(error)

    def _remember(self, key: str, done: _Done) -> None:
        self._saved.done.pop(key, None)
        self._saved.done = dict([*self._saved.done.items(), (key, done)][-REMEMBERED_IDS:])
        save_record(self._store, _KEY, self._saved)

    def _within_rate(self) -> bool:
        now_s = clock.now().monotonic_s
        earned = (now_s - self._allowed_at_s) * MOST_PER_S
        self._allowance, self._allowed_at_s = min(self._allowance + earned, MOST_PER_S), now_s
        if allowed := self._allowance >= 1:
            self._allowance -= 1
        return allowed

    def _reply(
        self,
        name: str,
        request_id: str | int | None,
        by: str | None,
        ok: bool,
        text: str,
        *,
        with_event: bool = True,
        field: str | None = None,
    ) -> None:
        message, error = (text, None) if ok else (None, text[:1000])
        reply = Reply(
            time=clock.now().utc, id=request_id, ok=ok, message=message, error=error, field=field
        )
        self._announce(name, reply, by, with_event)


def _decode(name: str, payload: bytes, *, retained: bool, enabled: bool) -> Command:
    if not enabled:
        raise InputError('commands are switched off; see "commands" in the settings')
    if retained:
        raise InputError(
            "a retained command would act again at every start; clear it, and send it unretained"
        )
    if name not in COMMANDS:
        raise InputError(unknown("command", name, COMMANDS))
    if len(payload) > MOST_COMMAND_BYTES:
        raise InputError(f"the command is larger than the limit of {MOST_COMMAND_BYTES:,} bytes")
    try:
        return msgspec.json.decode(payload, type=COMMANDS[name])
    except RecursionError:
        raise InputError("the command is nested too deeply") from None
    except (msgspec.DecodeError, UnicodeError) as error:
        fields = ", ".join(COMMANDS[name].__struct_fields__)
        raise InputError(f"{error}; send a JSON object with the fields {fields}") from error


def _id_in(payload: bytes) -> str | int | None:
    """The id of a command that is being refused, if it can be read cheaply."""
    try:
        found = msgspec.json.decode(payload[: MOST_COMMAND_BYTES + 1], type=_JustTheId).id
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return None
    return found[:200] if isinstance(found, str) else found
