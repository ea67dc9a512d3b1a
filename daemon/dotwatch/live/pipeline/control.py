"""What each command does to the pipeline."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import msgspec

from dotwatch.errors import InputError
from dotwatch.live.pipeline import runs
from dotwatch.live.pipeline.commands import CommandDesk, Finish
from dotwatch.live.pipeline.inbox import Inbox
from dotwatch.live.pipeline.pipeline import Pipeline
from dotwatch.live.state.store import StateStore
from dotwatch.messages import commands, topics
from dotwatch.messages.commands import Command, Reply
from dotwatch.process import clock
from dotwatch.settings.load import load_settings

log = logging.getLogger(__name__)

_NEED_A_RESTART = ("press", "state_dir", "mqtt", "embedded_broker", "outbox", "metrics")


@contextmanager
def _changing_nothing() -> Iterator[None]:
    """Whatever goes wrong while new files are only being read, what runs now can run on."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        log.exception("a command failed")
        raise InputError(f"nothing was changed, as reading failed: {error!r}") from error


class Control:
    """Runs on the pipeline's thread."""

    def __init__(self, pipeline: Pipeline, store: StateStore, inbox: Inbox) -> None:
        self._pipeline = pipeline
        self._inbox = inbox
        self._desk = CommandDesk(store, self._obey, self._announce)

    def receive(self, name: str, payload: bytes, retained: bool) -> None:
        enabled = self._pipeline.settings.file.commands
        self._desk.receive(name, payload, retained=retained, enabled=enabled)

    def reload_on_signal(self) -> None:
        self._desk.carry_out("reload", commands.Reload(by="SIGHUP"))

    def _obey(self, command: Command, finish: Finish) -> None:
        if isinstance(command, commands.Calibrate):
            self._calibrate(command, finish)
        else:
            finish(True, self._at_once(command))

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
            case commands.ChangeJob():
                was, settings = pipeline.run, pipeline.settings
                with _changing_nothing():
                    run = runs.commanded(command, was, settings, now)
                pipeline.switch(settings, run)
                return f'Job "{run.job.name}" is {"already " * (run.id == was.id)}running'
            case commands.Reload():
                return self._reload()
        raise TypeError(command)

    def _reload(self) -> str:
        """Check everything before changing anything."""
        old = self._pipeline.settings
        with _changing_nothing():
            new = load_settings(old.path)
            run = runs.continued(self._pipeline.run.record, new, clock.now())
        kept = {
            name: getattr(old.file, name)
            for name in _NEED_A_RESTART
            if getattr(old.file, name) != getattr(new.file, name)
        }
        new = replace(new, file=msgspec.structs.replace(new.file, **kept), state_dir=old.state_dir)
        self._pipeline.switch(new, run)
        later = f"; the change to {', '.join(kept)} needs a restart" if kept else ""
        return f"The settings are reloaded{later}"

    def _calibrate(self, command: commands.Calibrate, finish: Finish) -> None:
        def done(error: str | None) -> None:
            text = error or f'Calibration step of "{command.instrument}" done'
            self._inbox.put_task(lambda: finish(error is None, text), always=True)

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
