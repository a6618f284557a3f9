"""Value functions: dense tables, sparse frontiers, and their storage."""
