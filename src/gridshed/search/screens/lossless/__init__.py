"""The screen of the dc and sine models."""
