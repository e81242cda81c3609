"""The only code that may clear a set without a solve. It takes every guess as given, and trusts none."""
