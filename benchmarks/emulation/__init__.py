"""`autobass` beside a Gaussian process and beside published results."""
