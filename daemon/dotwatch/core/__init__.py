"""From spectra to figures: colorimetry, density and the compiled per-patch models."""
