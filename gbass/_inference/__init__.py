"""From data and settings to a posterior, by running chains."""
