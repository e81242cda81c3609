"""Tables as people save them: CSV, plain text and workbooks."""
