"""The compiled parts of the chain, a module per role."""
