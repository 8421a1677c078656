"""The speed of the chain's kernels."""
