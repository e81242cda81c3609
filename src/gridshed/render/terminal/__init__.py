"""Tables for people, one module a command."""
