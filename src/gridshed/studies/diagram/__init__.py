"""What a result holds so that it can be drawn without its case, and without solving again."""
