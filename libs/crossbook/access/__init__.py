"""Keys, who sees what, and reading the log from a cursor: the same for every protocol."""
