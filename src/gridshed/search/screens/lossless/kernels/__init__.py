"""The compiled walk over sets, and its guesses at witnesses. The checks judge each guess."""
