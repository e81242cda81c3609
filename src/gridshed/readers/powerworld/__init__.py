"""PowerWorld auxiliary files."""
