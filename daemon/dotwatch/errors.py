"""The errors that the command line shows as one message. An `InputError` has exit status 2."""

from dotwatch_input.errors import InputError

__all__ = ["InputError"]


class NotReady(InputError):
    """Something that may come by itself, such as a mount. systemd tries again after its status."""
