"""Figures: `sheet` makes a result's Matplotlib `Figure` from the other modules, and `saving` writes it."""
