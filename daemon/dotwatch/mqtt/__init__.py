"""The transport: a client made from the settings, and the embedded broker."""
