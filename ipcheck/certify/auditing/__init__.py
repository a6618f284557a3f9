"""`audit`: judges somebody's value, solution, certificate, table or program."""
