"""How a problem is to be solved: the part of the request's declaration that methods read."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field

from solvers.declaring.declared import Declared
from solvers.declaring.scalars import NUMERIC, Count, Positive, within
from solvers.problem.problem import Problem

TOLERANCE, WITH_STATES = 1e-6, 1e-2
"""For a controller with states, the last percent costs very fast poles."""

Gap = Annotated[float, Field(gt=0, lt=1), NUMERIC]
Seconds = Annotated[Positive, within("max_time_limit", "seconds")]
Seed = Annotated[int, Field(ge=0, lt=2**53), NUMERIC]


class Options(BaseModel):
    """The base of each method's own options."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Settings(Declared):
    """The fields of a request that do not describe the plant."""

    method: str = Field("auto", description="`auto` takes `riccati` where it applies, else `bfgs`.")
    options: dict[str, Any] = Field(default_factory=dict, description="The method's own options.")
    tolerance: Gap = Field(
        TOLERANCE,
        description="Stop at this proved relative gap; with states in K, 0.01 by default.",
    )
    target: Positive | None = Field(None, description="Stop once J is at most this.")
    time_limit: Seconds = Field(60.0, description="Seconds of search.")
    max_iterations: Count | None = Field(None, description="Stop after this many iterations.")
    seed: Seed = Field(0, description="The same seed gives the same iterates.")
    trace_gains: bool = Field(False, description="Keep K in every row of the trace.")

    def with_defaults(self, **defaults: Any) -> Self:
        """With these values for the fields that were left out, which then count as given."""
        return self.model_copy(update=defaults | self.given())

    def suited_to(self, problem: Problem) -> Self:
        """With the defaults that depend on the problem settled, so that a stored copy has them."""
        return self.with_defaults(tolerance=WITH_STATES if problem.order else TOLERANCE)


DEFAULTS = Settings()
