"""From the outputs that a case states to a balanced schedule, and how far each unit may move from it."""
