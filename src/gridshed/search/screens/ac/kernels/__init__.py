"""Compiled AC power flow and repair. Any heuristic here is sound, because only `flow.is_witness` clears a set."""
