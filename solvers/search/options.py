"""The options that the search methods have in common."""

from typing import Any, ClassVar, Literal

from pydantic import Field, model_validator

from solvers.run.settings import Options


class SearchOptions(Options):
    preset: Literal["tuned", "paper"] = Field(
        "tuned",
        description="`paper` searches in K's own coordinates, and takes the published parameters "
        "for the options that are not given.",
    )

    PAPER: ClassVar[dict[str, Any]] = {}

    @model_validator(mode="before")
    @classmethod
    def _fill_in_preset(cls, given: Any) -> Any:
        published = isinstance(given, dict) and given.get("preset") == "paper"
        return cls.PAPER | given if published else given

    @property
    def scaled(self) -> bool:
        """Whether to search in coordinates, and a unit of J, that suit the loop."""
        return self.preset == "tuned"

    @property
    def difference(self) -> float | None:
        """The step of the central differences that stand in for gradients, if they do."""
        return None


class GradientOptions(SearchOptions):
    gradient: Literal["analytic", "finite_difference"] = Field(
        "analytic", description="The gradient oracle."
    )
    difference_step: float = Field(1e-7, gt=0, le=1, description="For `finite_difference`.")

    PAPER: ClassVar[dict[str, Any]] = {"difference_step": 1e-4}

    @property
    def difference(self) -> float | None:
        return self.difference_step if self.gradient == "finite_difference" else None


class SamplingOptions(SearchOptions):
    delta: float = Field(0.1, gt=0, le=1e6, description="δ₀: the first sampling radius.")
    epsilon: float = Field(0.1, ge=0, description="ε₀: the first stationarity target.")
    mu_delta: float = Field(0.5, gt=0, le=1, description="δ's factor at a stationary point.")
    mu_epsilon: float = Field(1.0, gt=0, le=1, description="ε's factor at a stationary point.")
    beta: float = Field(0.1, gt=0, lt=1, description="β: a step t must gain β·t·‖F‖.")
    samples: int | None = Field(
        None,
        ge=1,
        description="m: samples an iteration. By default twice K's free entries; "
        "with the paper's preset, one more than them.",
    )

    PAPER: ClassVar[dict[str, Any]] = {
        "delta": 0.01,
        "epsilon": 100.0,
        "mu_epsilon": 0.5,
        "beta": 0.5,
    }

    def sample_size(self, entries: int) -> int:
        return self.samples or (entries + 1 if self.preset == "paper" else 2 * entries)
