"""Averages over the inputs by quasi-Monte Carlo, for functions that are no sum of products."""
