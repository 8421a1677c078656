"""A posterior's parameters, basis functions, scores and convergence."""
