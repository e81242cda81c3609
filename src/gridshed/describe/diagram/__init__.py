"""Building the diagram that a result holds."""
