"""The exchange formats that `powerio` parses. Each module adds what the library leaves unchecked."""
