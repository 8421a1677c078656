"""A fit's checks of itself, each of which gives a finding."""
