"""Benchmarks of tables: gaps in them, and the time to read them."""
