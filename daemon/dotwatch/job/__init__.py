"""A job: its colour bars, aims and tolerances."""
