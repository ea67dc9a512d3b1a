"""Read YAML into typed structs, with errors that name the file, the line and the cure.

The wanted type decides what a scalar means, so YAML 1.1's guesses never apply: `NO`, `021` and
`12:30` stay as typed where text is wanted, and `1e-3` is a number where a number is wanted.
"""

from dotwatch_input.strict_yaml.decoding import Place, PlacedError, unknown
from dotwatch_input.strict_yaml.parsing import parse_yaml, read_yaml

__all__ = ["Place", "PlacedError", "parse_yaml", "read_yaml", "unknown"]
