"""The error: likelihoods, their priors, and their distributions."""
