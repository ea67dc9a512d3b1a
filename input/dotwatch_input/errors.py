"""The error for whatever a user got wrong."""


class InputError(ValueError):
    """A file, setting or argument is unusable. The message names the place and the cure."""
