"""The way to the broker: clients, the daemon's publisher, and the embedded broker."""
