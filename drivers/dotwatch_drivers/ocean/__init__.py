"""What heads built on Ocean spectrometer modules share: counts, calibration, lamp and trigger."""
