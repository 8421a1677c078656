"""The speed and accuracy of whole fits."""
