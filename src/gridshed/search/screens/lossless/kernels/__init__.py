"""The compiled part of the search. It only ever clears sets; whatever it cannot clear goes to a real solver."""
