"""The regression function f: its basis functions, and their values."""
