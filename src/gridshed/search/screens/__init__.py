"""Clearing sets by witnesses, so that few need a solve."""
