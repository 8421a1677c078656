"""Choosing the runs to make next."""
