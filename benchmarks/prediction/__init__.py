"""The coverage and error of predictions."""
