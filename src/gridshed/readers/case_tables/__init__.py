"""A case as plain tables, in gridshed's own layout or a like one."""
