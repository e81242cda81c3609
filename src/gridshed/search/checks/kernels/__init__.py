"""The compiled checks. Only these change a witness, and only these may say that one holds."""
