"""The fields `goals` and `names`, and their way to a problem's specifications."""
