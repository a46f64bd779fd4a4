"""One file for each kind of goal."""
