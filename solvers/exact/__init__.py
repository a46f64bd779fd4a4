"""The methods that solve state feedback outright, with no search."""
