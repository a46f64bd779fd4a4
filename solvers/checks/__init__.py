"""The edge of the mathematics: arrays as people give them go in, a valid `Problem` comes out."""
