"""The expected shed, when elements fail independently. docs/derivations/risk.md derives the bounds."""
