"""The error that the command line shows as one message, with exit status 2."""

from dotwatch_input.errors import InputError

__all__ = ["InputError"]
