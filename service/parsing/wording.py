from solvers.request.wording import explain

__all__ = ["explain"]
