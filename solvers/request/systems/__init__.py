"""A system in any of the forms that people write, and its way to a state space."""
