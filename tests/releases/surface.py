"""All that a program may rely on, as plain data. Freeze a release's with

python -m tests.releases.surface > tests/releases/VERSION/surface.json
"""

import dataclasses
import importlib
import inspect
import json

import msgspec
import typer

PUBLIC_MODULES = ("dotwatch.errors", "dotwatch.files", "dotwatch.models", "dotwatch_drivers")


def surface(settings_types, site):
    return {
        "commands": commands(),
        "settings": {name: sorted(keys(kind)) for name, kind in settings_types.items()},
        "routes": sorted(
            f"{route.method} {route.resource.canonical}"
            for route in site(None, None, None, None).application().router.routes()
        ),
        "python": dict(python_names()),
    }


def todays_surface():
    from dotwatch.job.spec import JobSettings
    from dotwatch.settings.model import SettingsFile
    from dotwatch.subscribers.console.web import Site

    return surface({"file": SettingsFile, "job": JobSettings, **driver_types()}, Site)


def driver_types():
    from dotwatch_drivers.ascii.description import Description
    from dotwatch_drivers.registry import driver_names, find_plugin

    options = {f"{name} options": find_plugin(name).options for name in driver_names()}
    return {"ascii description": Description, **options}


def commands():
    """By command, whether each option or argument is required. Arguments go by position."""
    from dotwatch.cli.main import build_app

    program = typer.main.get_command(build_app())
    found = {}
    for name, command in {"": program, **program.commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        found[name] = {f"argument {at}": each.required for at, each in enumerate(arguments, 1)} | {
            flag: each.required
            for each in command.params
            if each not in arguments
            for flag in (*each.opts, *each.secondary_opts)
        }
    return found


def keys(kind):
    """Each key's path, and each word that a key allows."""

    def walk(node, path):
        if isinstance(node, msgspec.inspect.StructType):
            for field in node.fields:
                yield f"{path}.{field.encode_name}"
                yield from walk(field.type, f"{path}.{field.encode_name}")
        elif isinstance(node, msgspec.inspect.LiteralType):
            yield from (f"{path}={value}" for value in node.values)
        inner = [getattr(node, name, None) for name in ("type", "item_type", "value_type")]
        for each in (*filter(None, inner), *getattr(node, "types", ())):
            yield from walk(each, path)

    return {path.removeprefix(".") for path in walk(msgspec.inspect.type_info(kind), "")}


def python_names():
    for module in map(importlib.import_module, PUBLIC_MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            yield f"{module.__name__}.{name}", arguments_of(thing)
            if inspect.isclass(thing):
                for member, value in members_of(thing).items():
                    yield f"{module.__name__}.{name}.{member}", arguments_of(value)


def members_of(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("dotwatch")]
    names = {name for base in ours for name in vars(base) if not name.startswith("_")}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    return {name: getattr(kind, name, None) for name in sorted(names)}


def arguments_of(thing):
    """Each as `name`, with `*` before one that is keyword-only and `=` after an optional one."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + each.name + "=" * (each.default is not each.empty)
        for each in parameters
    ]


if __name__ == "__main__":
    print(json.dumps(todays_surface(), indent=1))
