"""The commands that tell a running daemon something, over MQTT."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dotwatch.cli.broker import BrokerOption, ConfigOption, PressOption, Target, find_broker
from dotwatch.cli.commands import OPERATE
from dotwatch.errors import InputError
from dotwatch.messages import commands

if TYPE_CHECKING:
    from dotwatch.subscribers.terminal.remote import Remote

AlarmArgument = Annotated[str, typer.Argument(help="The alarm's id, such as top/C/tone.")]

_OK_SHEET_TIMEOUT_S = 600.0


class State(StrEnum):
    running = "running"
    makeready = "makeready"
    stopped = "stopped"


def register(app: typer.Typer) -> None:
    for command in (ack, shelve, unshelve, press_state, job, ok_sheet, reload):
        app.command(rich_help_panel=OPERATE)(command)


def _tell(target: Target, command: commands.Command) -> None:
    from dotwatch.subscribers.terminal.remote import remote

    with remote(*target) as daemon:
        print(daemon.ask(command))


def ack(
    alarm: Annotated[str, typer.Argument(help="The alarm's id, such as top/C/tone, or all.")],
    broker: BrokerOption = None,
    config: ConfigOption = None,
    press: PressOption = None,
) -> None:
    """Acknowledge an alarm."""
    _tell(find_broker(broker, config, press), commands.Acknowledge(alarm=alarm))


def shelve(
    alarm: AlarmArgument,
    minutes: Annotated[float, typer.Option(help="For how long.")] = 30,
    broker: BrokerOption = None,
    config: ConfigOption = None,
    press: PressOption = None,
) -> None:
    """Silence an alarm for a time."""
    _tell(find_broker(broker, config, press), commands.Shelve(alarm=alarm, duration_s=60 * minutes))


def unshelve(
    alarm: AlarmArgument,
    broker: BrokerOption = None,
    config: ConfigOption = None,
    press: PressOption = None,
) -> None:
    """End a shelving early."""
    _tell(find_broker(broker, config, press), commands.Unshelve(alarm=alarm))


def press_state(
    state: State,
    broker: BrokerOption = None,
    config: ConfigOption = None,
    press: PressOption = None,
) -> None:
    """Say what the press is doing. Colour alarms are suppressed unless it is running."""
    _tell(find_broker(broker, config, press), commands.SetPressState(state=state.value))


def job(
    name: Annotated[str | None, typer.Argument(help="A job in the daemon's jobs folder.")] = None,
    file: Annotated[Path | None, typer.Option(help="Send this job file instead.")] = None,
    repeat: Annotated[str | None, typer.Option(help="Start this earlier job again.")] = None,
    ok_sheet_of: Annotated[
        str | None, typer.Option(help="Hold the run to this earlier job's OK sheet.")
    ] = None,
    makeready: Annotated[bool, typer.Option("--makeready", help="Start in makeready.")] = False,
    broker: BrokerOption = None,
    config: ConfigOption = None,
    press: PressOption = None,
) -> None:
    """Change the job. With no name, show the present job and the others."""
    import msgspec

    from dotwatch.job.spec import JobSettings
    from dotwatch.subscribers.terminal.remote import remote
    from dotwatch_input.strict_yaml import read_yaml

    inline = None
    if file is not None:
        if name is not None:
            raise InputError("give a job's name or --file, not both")
        place = read_yaml(file)
        keys = msgspec.to_builtins(place.decode(JobSettings), str_keys=True)
        # A default that was sent along would override the library's value.
        inline = {key: value for key, value in keys.items() if place[key].present}
    command = commands.ChangeJob(
        name=name, job=inline, repeat=repeat, ok_sheet_of=ok_sheet_of, makeready=makeready
    )
    with remote(*find_broker(broker, config, press)) as daemon:
        print(_jobs(daemon) if command == commands.ChangeJob() else daemon.ask(command))


def _jobs(daemon: "Remote") -> str:
    from dotwatch.messages.job import JobInfo
    from dotwatch.words import printable

    info = daemon.state.get("job")
    if not isinstance(info, JobInfo):
        raise InputError("the daemon has not published its job yet; try again")
    present = (
        f'Job "{info.name}" since {info.started.astimezone():%Y-%m-%d %H:%M}, aims {info.aims}'
    )
    return "\n".join(map(printable, (present, f"Jobs: {', '.join(info.available)}")))


def ok_sheet(
    bars: Annotated[int | None, typer.Option(help="How many bars to average.")] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Discard the OK sheet.")] = False,
    broker: BrokerOption = None,
    config: ConfigOption = None,
    press: PressOption = None,
) -> None:
    """Take the last pulled sheet, or the next inline bars, as the OK sheet for the run."""
    from dotwatch.subscribers.terminal.remote import remote
    from dotwatch.words import printable

    with remote(*find_broker(broker, config, press)) as daemon:
        print(daemon.ask(commands.CaptureOkSheet(bars=bars, clear=clear)), flush=True)
        if clear:
            return
        event = daemon.event("ok_sheet", _OK_SHEET_TIMEOUT_S)
        print(printable(event.message) if event else "The capture goes on.")


def reload(
    broker: BrokerOption = None, config: ConfigOption = None, press: PressOption = None
) -> None:
    """Have the daemon read its settings again."""
    _tell(find_broker(broker, config, press), commands.Reload())
