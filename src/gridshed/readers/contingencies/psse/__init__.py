"""PSS/E contingency lists (.con), and the subsystems (.sub) that their automatic lists go through."""
