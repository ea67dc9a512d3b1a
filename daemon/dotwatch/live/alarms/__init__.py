"""From measured bars to alarms. Nothing here does I/O or reads a clock; `panel` is the way in."""
