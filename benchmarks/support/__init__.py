"""Simulators, tables, peers and tools that the benchmarks share."""
