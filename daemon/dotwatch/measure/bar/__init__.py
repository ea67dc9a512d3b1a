"""From an instrument's readings to a measured bar: the right patch, its references, its figures."""
