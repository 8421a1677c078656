"""Generalized Bayesian MARS: robust, quantile and skewed regression splines."""
