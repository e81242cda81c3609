"""What a caller asked for, typed, and the checks that turn it into the scenarios and elements of a study."""
