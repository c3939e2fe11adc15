"""Tag tables as CSV files and workbooks."""
