"""Benchmarks of calibrating simulators to measurements."""
