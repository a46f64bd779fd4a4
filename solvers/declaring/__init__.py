"""How a field of a request is read, and how a fault in one is worded."""
