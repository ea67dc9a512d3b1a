"""What each command does to the pipeline."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import msgspec

from dotwatch.errors import InputError
from dotwatch.live.pipeline import runs
from dotwatch.live.pipeline.commands import CommandDesk, Finish
from dotwatch.live.pipeline.errands import Errands
from dotwatch.live.pipeline.inbox import Inbox
from dotwatch.live.pipeline.pipeline import Pipeline, Setup
from dotwatch.live.state.store import StateStore
from dotwatch.messages import commands, topics
from dotwatch.messages.commands import Command, Reply
from dotwatch.process import clock
from dotwatch.settings.load import load_settings

_NEED_A_RESTART = ("press", "state_dir", "mqtt", "embedded_broker", "outbox", "metrics")

_IN_TURN = (commands.ChangeJob, commands.Reload, commands.SetPressState, commands.CaptureOkSheet)
"""These mean something else if they overtake a job that is still being read."""
MOST_IN_LINE = 32


class Control:
    """Runs on the pipeline's thread, and has jobs and settings read on another."""

    def __init__(self, pipeline: Pipeline, store: StateStore, inbox: Inbox) -> None:
        self._pipeline = pipeline
        self._inbox = inbox
        self._desk = CommandDesk(store, self._obey, self._announce)
        self._errands = Errands(inbox)
        self._line: deque[Callable[[], None]] = deque()
        self._reading = False

    @property
    def idle(self) -> bool:
        return not (self._reading or self._line)

    def receive(self, name: str, payload: bytes, retained: bool) -> None:
        enabled = self._pipeline.settings.file.commands
        self._desk.receive(name, payload, retained=retained, enabled=enabled)

    def reload_on_signal(self, afterwards: Callable[[], None]) -> None:
        self._desk.carry_out("reload", commands.Reload(by="SIGHUP"))
        self._line.append(afterwards)
        self._move_up()

    def _obey(self, command: Command, finish: Finish) -> None:
        if not isinstance(command, _IN_TURN):
            self._begin(command, finish)
        elif len(self._line) >= MOST_IN_LINE:
            raise InputError(f"{MOST_IN_LINE} commands are waiting for a job to be read; try again")
        else:
            self._line.append(partial(self._begin, command, finish))
            self._move_up()

    def _move_up(self) -> None:
        while self._line and not self._reading:
            self._line.popleft()()

    def _begin(self, command: Command, finish: Finish) -> None:
        try:
            match command:
                case commands.Calibrate():
                    self._calibrate(command, finish)
                case commands.ChangeJob():
                    self._change_job(self._pipeline.linked.with_ticket(command), finish)
                case commands.Reload():
                    self._reload(finish)
                case _:
                    finish(self._at_once(command))
        except InputError as error:
            finish(error)

    def _at_once(self, command: Command) -> str:
        pipeline, now = self._pipeline, clock.now()
        match command:
            case commands.Acknowledge():
                return pipeline.panel.acknowledge(command.alarm, now)
            case commands.Shelve():
                return pipeline.panel.shelve(command.alarm, command.duration_s, now)
            case commands.Unshelve():
                return pipeline.panel.unshelve(command.alarm, now)
            case commands.SetPressState():
                return pipeline.panel.set_press_state(command.state, now)
            case commands.CaptureOkSheet(clear=True):
                return pipeline.panel.clear_ok_sheet(now)
            case commands.CaptureOkSheet():
                return pipeline.panel.capture_ok_sheet(command.bars, now)
            case commands.Retake():
                return pipeline.gauge_of(command.instrument).retake(whole_bar=command.whole_bar)
            case commands.ReportLink():
                return pipeline.linked.report(command, now)
            case commands.OfferTickets():
                return pipeline.linked.offer(command, now)
        raise TypeError(command)

    def _read_then(
        self, read: Callable[[], Setup], switch: Callable[[Setup], str], finish: Finish
    ) -> None:
        """Check everything before changing anything."""

        def done(outcome: Setup | InputError) -> None:
            self._reading = False
            finish(switch(outcome) if isinstance(outcome, Setup) else outcome)
            self._move_up()

        self._errands.run(read, done)
        self._reading = True

    def _change_job(self, command: commands.ChangeJob, finish: Finish) -> None:
        pipeline = self._pipeline
        was, settings, source = pipeline.run, pipeline.settings, self._source(command)
        held_to = None if command.ok_sheet_of is None else pipeline.book[command.ok_sheet_of]

        def read() -> Setup:
            run = runs.commanded(source, was, settings, clock.now())
            sheets = None if held_to is None else pipeline.book.read_ok_sheets(held_to)
            return Setup.of(settings, run, sheets)

        def switch(setup: Setup) -> str:
            pipeline.switch(setup, makeready=command.makeready)
            job, already = setup.run.job, "already " * (setup.run.id == was.id)
            said = (
                f'Job "{job.name}" is {already}{"in makeready" if command.makeready else "running"}'
            )
            if held_to is not None:
                said += f', held to the OK sheet of "{held_to.listed.name}"'
            return "; ".join([said, *job.warnings[:3]])

        self._read_then(read, switch, finish)

    def _source(self, command: commands.ChangeJob) -> runs.Source:
        if [command.name, command.job, command.repeat].count(None) != 2:
            raise InputError(
                'give either "name", a job in the jobs folder, "job", a whole one, '
                'or "repeat", an earlier one'
            )
        if command.job is not None:
            return runs.Source(None, msgspec.json.encode(command.job).decode())
        if command.repeat is None:
            return runs.Source(command.name, None)
        entry = self._pipeline.book[command.repeat]
        return runs.Source(None if entry.inline else entry.file or command.repeat, entry.inline)

    def _reload(self, finish: Finish) -> None:
        old, record = self._pipeline.settings, self._pipeline.run.record
        kept: dict[str, object] = {}

        def read() -> Setup:
            new = load_settings(old.path)
            run = runs.continued(record, new, clock.now())
            kept.update(
                (name, getattr(old.file, name))
                for name in _NEED_A_RESTART
                if getattr(old.file, name) != getattr(new.file, name)
            )
            file = msgspec.structs.replace(new.file, **kept)
            return Setup.of(replace(new, file=file, state_dir=old.state_dir), run)

        def switch(setup: Setup) -> str:
            self._pipeline.switch(setup)
            later = f"; the change to {', '.join(kept)} needs a restart" if kept else ""
            return f"The settings are reloaded{later}"

        self._read_then(read, switch, finish)

    def _calibrate(self, command: commands.Calibrate, finish: Finish) -> None:
        def done(error: str | None) -> None:
            text = f'Calibration step of "{command.instrument}" done'
            self._inbox.put_task(partial(finish, InputError(error) if error else text), always=True)

        self._pipeline.fleet[command.instrument].calibrate(command.step, done)

    def _announce(self, name: str, reply: Reply, by: str | None, with_event: bool) -> None:
        pipeline = self._pipeline
        if with_event:
            # State goes first, so that whoever sees the reply can already see its effect.
            pipeline.publish_state(clock.now())
            text = reply.message or reply.error
            fields = {"action": name[:80], "message": text, "ok": reply.ok, "by": by}
            pipeline.outlet.event(pipeline.run, kind="command", **fields)
        pipeline.outlet.send(topics.reply(name), reply)
