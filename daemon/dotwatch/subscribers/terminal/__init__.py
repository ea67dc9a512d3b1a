"""Subscribers for a terminal: the live view, and commands to a running daemon."""
