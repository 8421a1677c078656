"""How the fitted response depends on each input, over the training rows."""
