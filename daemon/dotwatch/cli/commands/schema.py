"""`dotwatch schema`."""

from pathlib import Path
from typing import Annotated

import typer

from dotwatch.cli.commands import SET_UP
from dotwatch.errors import InputError


def schema(
    name: Annotated[
        str | None, typer.Argument(help="A payload, such as bar. Without one, list them.")
    ] = None,
    docs: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write topics.md and schemas/ into this folder."),
    ] = None,
) -> None:
    """Print the JSON Schema of an MQTT payload."""
    from dotwatch.messages.schemas import PAYLOADS, schema_text

    if name is not None and name not in PAYLOADS:
        raise InputError(f'unknown payload "{name}"; choose from {", ".join(PAYLOADS)}')
    if docs is not None:
        _write_manual(docs)
    if name is not None:
        print(schema_text(PAYLOADS[name]), end="")
    elif docs is None:
        print("\n".join(PAYLOADS))


def _write_manual(folder: Path) -> None:
    from dotwatch.messages.reference import manual_files

    try:
        for name, text in manual_files().items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from error


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=SET_UP)(schema)
