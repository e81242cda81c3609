"""The sine model: a verified dispatch above, and relaxations below."""
