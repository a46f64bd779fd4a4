"""A stage solves a harder problem as rounds of simpler ones, by whatever method it is given."""
