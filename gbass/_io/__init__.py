"""Saved files, and R's formats."""
