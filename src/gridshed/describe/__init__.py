"""From what the physics and the search found to the parts of a result, in MW and in the user's own numbers."""
