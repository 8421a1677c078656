"""Benchmarks of emulating curves."""
