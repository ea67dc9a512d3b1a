"""`dotwatch calibrate` and `dotwatch retake`: what a person does at an instrument."""

import threading
from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

from dotwatch.cli.broker import BrokerOption, ConfigOption, PressOption, Target, find_broker
from dotwatch.cli.commands import OPERATE, SET_UP
from dotwatch.errors import InputError

_STEP_TIMEOUT_S = 300.0


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=SET_UP)(calibrate)
    app.command(rich_help_panel=OPERATE)(retake)


def retake(
    instrument: Annotated[str | None, typer.Argument(help="Its id, if there are several.")] = None,
    whole_bar: Annotated[bool, typer.Option("--whole-bar", help="Start the bar again.")] = False,
    broker: BrokerOption = None,
    config: ConfigOption = None,
    press: PressOption = None,
) -> None:
    """Take back the last patch that was read by hand, so that it can be read again."""
    from dotwatch.messages.commands import Retake
    from dotwatch.messages.health import Instrument
    from dotwatch.subscribers.terminal.remote import remote

    with remote(*find_broker(broker, config, press)) as daemon:
        known = [each.id for each in daemon.state.values() if isinstance(each, Instrument)]
        print(daemon.ask(Retake(instrument=_choose(instrument, known), whole_bar=whole_bar)))


def calibrate(
    instrument: Annotated[str | None, typer.Argument(help="Its id, if there are several.")] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do not wait before each step.")] = False,
    broker: BrokerOption = None,
    config: ConfigOption = None,
    press: PressOption = None,
) -> None:
    """Guide an instrument's calibration: through the daemon if it runs, or else on the port."""
    if broker is not None or config is None or not _on_the_port(config, instrument, yes):
        _through_daemon(find_broker(broker, config, press), instrument, yes)
    print("Calibrated.")


def _on_the_port(config: Path, instrument: str | None, yes: bool) -> bool:
    """Return False if the daemon runs, or its settings and state are not ours to use."""
    from dotwatch.live.instruments.connection import Connection
    from dotwatch.live.state.store import StateStore
    from dotwatch.settings.load import load_settings
    from dotwatch_drivers import InstrumentError
    from dotwatch_input.strict_yaml import read_yaml

    if not read_yaml(config)["instruments"].present:
        return False
    settings = load_settings(config)
    by_id = {each.id: each for each in settings.instruments}
    chosen = by_id[_choose(instrument, by_id)]
    with ExitStack() as held:
        try:
            store = held.enter_context(StateStore(settings.state_dir))
        except InputError:
            return False
        if store.problem:
            return False
        connection = held.enter_context(
            closing(Connection(chosen, settings.folder, store, threading.Event()))
        )
        try:
            connection.open()
            _guide(connection.calibration.steps, connection.calibrate, yes)
        except InstrumentError as error:
            raise InputError(f"{chosen.id}: {error}") from error
    return True


def _through_daemon(target: Target, instrument: str | None, yes: bool) -> None:
    from dotwatch.messages.commands import Calibrate
    from dotwatch.messages.health import Instrument
    from dotwatch.subscribers.terminal.remote import remote

    with remote(*target) as daemon:
        by_id = {each.id: each for each in daemon.state.values() if isinstance(each, Instrument)}
        chosen = _choose(instrument, by_id)
        _guide(
            by_id[chosen].calibration.steps,
            lambda step: daemon.ask(Calibrate(instrument=chosen, step=step), _STEP_TIMEOUT_S),
            yes,
        )


def _choose(instrument: str | None, known: Collection[str]) -> str:
    from dotwatch_input.strict_yaml import unknown

    if instrument is None and len(known) != 1:
        raise InputError(f"name the instrument: {', '.join(known)}")
    if instrument is not None and instrument not in known:
        raise InputError(unknown("instrument", instrument, known))
    return instrument or next(iter(known))


def _guide(steps: Mapping[str, str], carry_out: Callable[[str], object], yes: bool) -> None:
    for number, (step, instruction) in enumerate(steps.items(), 1):
        print(f"Step {number} of {len(steps)}: {instruction}", flush=True)
        if not yes:
            typer.prompt("Press Enter when ready", default="", show_default=False)
        carry_out(step)
