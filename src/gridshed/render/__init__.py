"""Results made visible. Nothing here computes."""
