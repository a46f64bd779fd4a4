"""The field `controller`, in each of its forms, and a controller that the user brings."""
