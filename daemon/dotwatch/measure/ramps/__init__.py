"""The figures of a whole tone ramp, for a running press and for a file. NumPy only."""
