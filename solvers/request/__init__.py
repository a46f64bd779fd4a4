"""The edge of the mathematics: a request as people give it goes in, a `Problem` comes out."""
