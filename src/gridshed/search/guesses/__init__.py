"""Bad sets, found quickly. The better they are, the cheaper the proof; nothing else depends on them."""
