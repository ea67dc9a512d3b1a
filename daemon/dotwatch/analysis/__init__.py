"""What `dotwatch analyze` learns from a measurement file, and the ways it is shown."""
