"""The service's client. `calls` holds its logic, which `blocking` and `asynchronous` both run."""
