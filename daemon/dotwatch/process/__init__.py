"""What any of our processes needs: the clock, the log, stop signals and systemd."""
