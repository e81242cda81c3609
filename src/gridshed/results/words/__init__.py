"""How a result reads: its numbers in words, its headline, its assumptions and the forms of its tables."""
