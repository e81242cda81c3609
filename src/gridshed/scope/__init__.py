"""What a planner adds to a case: what may fail, what is already out, and what load and protection are worth."""
