"""Plants, a structure and a goal: all that lies below a request, frozen and valid."""
