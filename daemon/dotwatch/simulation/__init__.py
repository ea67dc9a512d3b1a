"""A simulated press, which feeds the instruments' simulators."""
