"""Draws and intervals at new rows."""
