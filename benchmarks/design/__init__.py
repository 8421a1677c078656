"""Loops of `suggest` and `update`, and the chances that they lead to."""
