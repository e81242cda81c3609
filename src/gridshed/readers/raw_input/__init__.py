"""From a path to bytes, text or plain data, before any format is known."""
