"""Direct policy search: one loop, and one short file for each method."""
