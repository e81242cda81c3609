"""Finding the worst sets of outages, and proving that no other set is worse."""
