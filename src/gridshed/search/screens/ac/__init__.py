"""The AC model's screen: power-flow witnesses, and candidates from a lossless ranking."""
