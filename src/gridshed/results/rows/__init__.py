"""The rows that results hold, each kind with the tables that show it."""
