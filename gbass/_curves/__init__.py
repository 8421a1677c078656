"""Many outputs: their components, a posterior for each, and what those give together."""
