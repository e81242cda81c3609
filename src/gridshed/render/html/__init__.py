"""The report: one page that holds its own styles, script and data."""
