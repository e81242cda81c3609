"""Linear programmes on HiGHS, with checked answers."""
