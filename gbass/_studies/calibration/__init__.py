"""Finding the inputs of a simulator that explain measurements."""
