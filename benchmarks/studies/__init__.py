"""Benchmarks of calibration, next runs and probabilities."""
