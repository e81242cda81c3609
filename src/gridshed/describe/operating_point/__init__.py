"""The grid under one dispatch: its islands, sheds, outputs, flows and voltages."""
