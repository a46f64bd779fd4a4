from solvers.request.faults import invalid as refusal

__all__ = ["refusal"]
