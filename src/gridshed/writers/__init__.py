"""From a `Network` to files that the readers take back."""
