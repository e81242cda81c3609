"""PSS/E cases. RAW and RAWX both become `Record`s under RAWX's names, from which one module builds the grid."""
