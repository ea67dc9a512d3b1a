"""Running the drivers: a thread for each instrument, which recovers alone."""
