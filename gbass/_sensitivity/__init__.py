"""How f depends on each input."""
