"""How a problem is to be solved."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Options(BaseModel):
    """The base of each method's own options."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Settings(BaseModel):
    """The fields of a request that do not describe the plant."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    method: str = Field("auto", description="`auto` takes `riccati` where it applies, else `bfgs`.")
    options: dict[str, Any] = Field(default_factory=dict, description="The method's own options.")
    tolerance: float = Field(1e-6, gt=0, lt=1, description="Stop at this proved relative gap.")
    target: float | None = Field(None, gt=0, description="Stop once J is at most this.")
    time_limit: float = Field(60.0, gt=0, description="Seconds of search.")
    max_iterations: int | None = Field(None, ge=0, description="Stop after this many iterations.")
    seed: int = Field(0, ge=0, lt=2**53, description="The same seed gives the same iterates.")
    trace_gains: bool = Field(False, description="Keep K in every row of the trace.")


DEFAULTS = Settings()
