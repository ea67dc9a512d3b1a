"""From readings to figures, for a running press and for a file alike. No I/O and no clock."""
