"""One module for each command or family of commands, with a function `register(app)`.

A command imports what it needs when it runs, so that `--help` and the small commands start fast.
"""

RUN = "Run"
SET_UP = "Set up"
OBSERVE = "Watch and record"
OPERATE = "Tell a running daemon"
