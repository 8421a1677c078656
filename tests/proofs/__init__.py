"""Evidence that the sampler draws from its stated target. docs/proofs.md is the guide."""
