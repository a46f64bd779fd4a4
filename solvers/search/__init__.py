"""What the searches share: the loop, oracles, coordinates and starts."""
