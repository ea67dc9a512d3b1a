"""From a file or text to a YAML tree of bounded size."""

import codecs
from pathlib import Path

import yaml

from dotwatch_input.errors import InputError
from dotwatch_input.strict_yaml.decoding import Place, PlacedError

MOST_BYTES = 1_000_000
MOST_DEPTH = 20
MOST_VALUES = 200_000
"""Counted with aliases expanded."""

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read_yaml(path: Path) -> Place:
    """Parse a file in UTF-8, in UTF-16 with a byte-order mark, or failing those Windows-1252."""
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    if len(raw) > MOST_BYTES:
        raise PlacedError(f"{path}: larger than the limit of {MOST_BYTES:,} bytes")
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    return parse_yaml(text, str(path))


def parse_yaml(text: str, source: str) -> Place:
    """Parse YAML or JSON. `source` names it in errors."""
    try:
        _check_extent(text, source)
        root = yaml.compose(text, _Loader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line + 1 if mark else 1
        has_tab = "\t" in "".join(text.splitlines()[line - 1 : line])
        cure = "indent with spaces, not tabs" if has_tab else "check indents, quotes and brackets"
        raise PlacedError(f"{source}:{line}: not valid YAML ({error.problem}); {cure}") from error
    except yaml.YAMLError as error:
        raise PlacedError(f"{source}: holds control characters; save it as UTF-8 text") from error
    if root is None:
        raise PlacedError(f"{source}: the file is empty")
    return Place(source, root)


def _check_extent(text: str, source: str) -> None:
    """Refuse deep nesting, and aliases that loop or multiply, before any tree is built."""
    sizes: dict[str | None, tuple[int, int]] = {}  # by anchor: its values and its depth
    open_nodes: list[tuple[str | None, int, int]] = []  # anchor, values before it, deepest so far
    values = 0
    for event in yaml.parse(text, _Loader):
        depth = len(open_nodes)
        if isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append((event.anchor, values, depth))
            sizes.pop(event.anchor, None)
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before, depth = open_nodes.pop()
            sizes[anchor] = values - before, depth - len(open_nodes)
        elif isinstance(event, yaml.AliasEvent):
            looping = any(anchor == event.anchor for anchor, _, _ in open_nodes)
            size, height = sizes.get(event.anchor, (1, 0))
            values, depth = values + size, MOST_DEPTH + 1 if looping else depth + height
        elif isinstance(event, yaml.ScalarEvent):
            values += 1
        if open_nodes:
            anchor, before, deepest = open_nodes[-1]
            open_nodes[-1] = anchor, before, max(deepest, depth)
        if depth > MOST_DEPTH or values > MOST_VALUES:
            line = event.start_mark.line + 1 if event.start_mark else 1
            limits = f"{MOST_DEPTH} levels of nesting and {MOST_VALUES:,} values"
            raise PlacedError(f"{source}:{line}: past the limits of {limits}")
