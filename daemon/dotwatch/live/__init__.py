"""The running daemon, and nothing else. `daemon.py` starts its parts."""
