"""Jobs and press state from the plant's own systems, passed on to the daemon as commands."""
