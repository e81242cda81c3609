"""Figures: one module a command, returning a Matplotlib `Figure`, and `saving` to write any of them."""
