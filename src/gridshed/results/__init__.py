"""What the studies return. Each result declares its headline and its tables, and `render` shows them."""
