"""Is anything out of tolerance? Figures are smoothed, compared with their aims, and latched."""
