"""`dotwatch probe`: find the instrument on a port, and print the settings for it."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dotwatch.cli.commands import SET_UP
from dotwatch.errors import InputError
from dotwatch.words import printable

if TYPE_CHECKING:
    from dotwatch_drivers import Finding


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=SET_UP)(probe)


def probe(
    port: Annotated[
        str, typer.Argument(help="A device, a link to one, or a URL like usb://SERIAL.")
    ],
    driver: Annotated[str | None, typer.Option(help="Try only this driver.")] = None,
    description: Annotated[
        str | None, typer.Option(metavar="FILE", help="Try only this ASCII instrument.")
    ] = None,
    address: Annotated[str | None, typer.Option(help="Its RS-485 address.")] = None,
) -> None:
    """Find the instrument and baud rate on a port, and print the settings to paste."""
    import yaml

    from dotwatch_drivers import InstrumentError, PortError
    from dotwatch_drivers.ports import resolve_port, stable_name

    if address is not None and description is None:
        raise InputError("--address belongs to a description; add --description FILE")
    if description is not None and driver not in (None, "ascii"):
        raise InputError("--description is for the driver ascii; leave out --driver")
    port = resolve_port(port, Path.cwd())
    try:
        name, finding = (
            _search(port, driver) if description is None else _try(port, description, address)
        )
    except PortError as error:
        raise InputError(str(error)) from error
    except InstrumentError as error:
        print(error, file=sys.stderr)
        raise typer.Exit(1) from error
    print(_summary(finding))
    settings: dict[str, object] = {"id": "top", "driver": name, "port": stable_name(port)}
    if finding.options:
        settings["options"] = dict(finding.options)
    entry = yaml.safe_dump([settings], sort_keys=False, allow_unicode=True, width=sys.maxsize)
    print("instruments:", *entry.splitlines(), sep="\n  ")


def _search(port: str, only: str | None) -> "tuple[str, Finding]":
    from dotwatch_drivers import Host, NoReply
    from dotwatch_drivers.probing import find_instrument, serial_plugins
    from dotwatch_input.strict_yaml import unknown

    plugins = serial_plugins()
    if only is not None:
        if only not in plugins:
            raise InputError(unknown("serial driver", only, plugins))
        plugins = {only: plugins[only]}
    found = find_instrument(
        port, plugins, Host(), lambda name: print(f"Trying {name}...", file=sys.stderr)
    )
    if found is None:
        raise NoReply(
            f"No instrument answers on {port} as {', '.join(plugins)}. Check its power, and "
            "whether it needs a null-modem cable. For another instrument, give --description."
        )
    return found


def _try(port: str, description: str, address: str | None) -> "tuple[str, Finding]":
    import msgspec

    from dotwatch_drivers import Host
    from dotwatch_drivers.ascii.driver import Options, probe_described

    if Path(description).is_file():
        description = str(Path(description).absolute())
    try:
        options = msgspec.convert({"description": description, "address": address}, Options)
    except msgspec.ValidationError as error:
        raise InputError(f"check --description and --address: {error}") from error
    return "ascii", probe_described(port, options, Host())


def _summary(finding: "Finding") -> str:
    """As comments, so that the whole output can be pasted."""
    import textwrap

    identity = finding.identity
    facts = [
        f"{'Found' if finding.certain else 'Perhaps'}: {identity.model}",
        identity.serial and f"serial number {identity.serial}",
        identity.firmware and f"firmware {identity.firmware}",
        f"at {identity.baud} baud" if identity.baud else None,
    ]
    text = f"{', '.join(filter(None, facts))}. {finding.caution or ''}"
    return textwrap.fill(printable(text), 100, initial_indent="# ", subsequent_indent="# ")
