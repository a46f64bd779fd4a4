"""Problems from the files that engineers have."""

from hinf.files.reading import ProblemFile, read_problem

__all__ = ["ProblemFile", "read_problem"]
