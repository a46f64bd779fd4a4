"""Problems from the files that engineers have, and gains back into them."""

from hinf.files.reading import ProblemFile, read_problem
from hinf.files.saving import save_result

__all__ = ["ProblemFile", "read_problem", "save_result"]
