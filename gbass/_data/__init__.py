"""The user's tables, checked and put on the unit scale."""
