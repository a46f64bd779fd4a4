"""The form of a plant that is given as a process G and weights."""
