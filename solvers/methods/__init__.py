"""One file for each method, and their table."""
