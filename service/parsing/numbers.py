from solvers.request.plants import MATRICES

GAINS = ("K0", "mask", "K")

__all__ = ["GAINS", "MATRICES"]
