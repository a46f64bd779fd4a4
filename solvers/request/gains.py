from solvers.request.problems import check_gain

__all__ = ["check_gain"]
