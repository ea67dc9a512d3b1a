"""From a file or text to a YAML tree of bounded size."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

import yaml

from dotwatch_input.encodings import is_garbled, wide_encoding
from dotwatch_input.errors import InputError
from dotwatch_input.strict_yaml.decoding import ODD_SPACE, Place, PlacedError, odd_space

MOST_BYTES = 1_000_000
MOST_DEPTH = 20
MOST_VALUES = 200_000
"""Counted with aliases expanded."""

_BEFORE_COMMENT = re.compile(r"""(?:"[^"]*+"|(?<!\w)'[^']*+'|[^#]|(?<=\S)#)*+""")
# Where YAML needs a plain space: in an indent, or after a key, a dash or a comma.
_MISPLACED_SPACE = re.compile(rf"(?:^ *+-?|[:,\[{{] *+){ODD_SPACE}")
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read_yaml(path: Path) -> Place:
    """Parse a file in UTF-8 or UTF-16, or failing those in Windows-1252."""
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    if len(raw) > MOST_BYTES:
        raise PlacedError(f"{path}: larger than the limit of {MOST_BYTES:,} bytes")
    if encoding := wide_encoding(raw):
        try:
            return parse_yaml(raw.decode(encoding), str(path))
        except UnicodeDecodeError:
            raise PlacedError(f"{path}: cut off, or not valid {encoding.upper()} text") from None
    lines, guessed = [], {}
    # A file that two editors have saved may have lines in each one's encoding.
    for number, line in enumerate(raw.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True), 1):
        try:
            lines.append(line.decode())
        except UnicodeDecodeError:
            lines.append(line.decode("cp1252", "replace"))
            guessed[number] = lines[-1]
    # A comment may be in any code page, as nothing reads it.
    for number, text in guessed.items():
        if is_garbled(said := _without_comment(text)):
            raise PlacedError(
                f'{path}:{number}: "{said.strip()[:80]}" is in an encoding other than UTF-8 or '
                "Windows-1252, such as a Cyrillic or Asian code page; save the file as UTF-8"
            )
    # Text that was copied from a manual may come with Markdown's fences.
    return parse_yaml(re.sub(r"(?m)^```\w*", "", "".join(lines)), str(path))


def _without_comment(line: str) -> str:
    before = _BEFORE_COMMENT.match(line)
    return before[0] if before else line


def parse_yaml(text: str, source: str) -> Place:
    """Parse YAML or JSON. `source` names it in errors."""
    try:
        _check_extent(text, source)
        root = yaml.compose(text, _Loader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line + 1 if mark else 1
        # The parser takes an odd space for a letter, and may stumble only some lines later.
        for number, said in reversed(list(enumerate(text.splitlines()[:line], 1))):
            if found := _MISPLACED_SPACE.search(_without_comment(said)):
                raise PlacedError(f"{source}:{number}: the line {odd_space(found[0])}") from error
        has_tab = "\t" in "".join(text.splitlines()[line - 1 : line])
        cure = "indent with spaces, not tabs" if has_tab else "check indents, quotes and brackets"
        raise PlacedError(f"{source}:{line}: not valid YAML ({error.problem}); {cure}") from error
    except yaml.YAMLError as error:
        raise PlacedError(f"{source}: holds control characters; save it as UTF-8 text") from error
    if root is None:
        raise PlacedError(f"{source}: the file is empty")
    if not text.isascii():
        for scalar in _plain_scalars(root):
            if found := re.search(f"^{ODD_SPACE}|{ODD_SPACE}#", scalar.value):
                line = scalar.start_mark.line + 1
                raise PlacedError(f"{source}:{line}: the line {odd_space(found[0])}")
    return Place(source, root)


def _plain_scalars(node: yaml.Node) -> Iterator[yaml.ScalarNode]:
    if isinstance(node, yaml.ScalarNode):
        if not node.style:
            yield node
        return
    for item in node.value:
        for child in item if isinstance(item, tuple) else (item,):
            yield from _plain_scalars(child)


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
