"""Fits judged on rows that they have not seen, and the choices of `autobass`."""
