"""Life as a service: systemd's notifications, the log, and metrics."""
