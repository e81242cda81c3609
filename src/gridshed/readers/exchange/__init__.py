"""The formats in which operators exchange grids: IIDM, CGMES, UCTE and the IEEE's CDF."""
