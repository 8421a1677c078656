"""What y is: its family, transform, limits and censoring."""
