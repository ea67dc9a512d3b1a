"""The demonstration: every real part, around a simulated press."""
