"""Where a job stands, whether it has ended or not."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from service.documents import JobDocument
from solvers.arrays import Matrix


@dataclass(frozen=True)
class Standing:
    """The job's gain, or its best so far, and the bounds that are proved."""

    K: Matrix
    J: float
    lower_bound: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    optimal: bool = False

    @classmethod
    def of(cls, job: JobDocument) -> Self | None:
        """None while there is no stabilizing gain."""
        if result := job.result:
            return cls(np.array(result.K), result.J, **dict(result.certificate or {}))
        if (best := job.progress) and best.J is not None:
            return cls(np.array(best.K), best.J, best.lower_bound)
        return None
