"""Questions put to a fitted emulator: calibration, next runs and probabilities."""
