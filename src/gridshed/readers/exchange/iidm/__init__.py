"""PowSyBl's grid model, IIDM, saved as XML or as JSON."""
