"""Building the pieces that prove a bound over ranges of parameters."""
