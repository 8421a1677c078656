"""The speed of Sobol indices."""
