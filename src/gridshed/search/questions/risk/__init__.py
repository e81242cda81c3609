"""The expected shed, over the states of elements that fail independently. docs/risk.md derives the bounds."""
