"""Finding the modes of the lower bound for every controller. Nothing here needs to be trusted."""
