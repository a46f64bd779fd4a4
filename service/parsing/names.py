from solvers.request.names import offer

__all__ = ["offer"]
