"""Checks of arguments, messages and limits, which every other package uses."""
