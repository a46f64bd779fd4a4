"""The request as OpenAPI describes it. The parser takes more than this: see service.parsing."""

from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

from service.documents import Rows
from service.parsing.settings import LONGEST_NAME
from solvers import METHODS, Settings

EXAMPLE: dict[str, Any] = {
    "name": "Guo and Hu, 3 states and 1 input",
    "A": [[1, 0, -5], [-1, 1, 0], [0, 0, 1]],
    "B": [[1], [0], [-1]],
    "Q": [[2, -1, 0], [-1, 2, -1], [0, -1, 2]],
    "R": [[1]],
}
EXAMPLE_GAIN: list[Any] = [[0.4931, -0.1368, -2.2654]]

if TYPE_CHECKING:
    MethodName = str
    MethodOptions = dict[str, Any]
else:
    MethodName = Literal[tuple(METHODS)]
    MethodOptions = reduce(
        or_,
        (
            create_model(
                f"{name.title().replace('_', '')}Options",
                __base__=method.options,
                __doc__=f"The options of `{name}`. {method.summary}",
            )
            for name, method in METHODS.items()
        ),
    )


def _absent(description: str, **bounds: Any) -> Any:
    return Field(None, description=description, **bounds)


class Plant(BaseModel):
    """x⁺ (or ẋ) = Ax + B1 w + Bu,  z = C1 x + D11 w + D12 u,  y = C2 x + D21 w,  u = −Ky."""

    model_config = ConfigDict(extra="forbid")

    A: Rows | None = _absent("The dynamics, as a list of rows. Required, here or in each plant.")
    B: Rows | None = _absent("The control's way in. Required, here or in each plant.")
    Q: Rows | None = _absent("The weight on x: z = [Q^½ x; R^½ u]. Required unless C1 is given.")
    R: Rows | None = _absent("The weight on u. Required unless C1 is given.")
    B1: Rows | None = _absent("The disturbance's way in; I by default.")
    C1: Rows | None = _absent("From x to the performance output z, in place of Q and R.")
    D11: Rows | None = _absent("From w to z; 0 by default.")
    D12: Rows | None = _absent("From u to z; 0 by default.")
    C2: Rows | None = _absent("From x to the measurement y; I by default.")
    D21: Rows | None = _absent("From w to y; 0 by default.")


class Problem(Settings, Plant):
    """Find the gain K, in u = −Ky, with the least H∞ norm from w to z."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{**EXAMPLE, "K0": EXAMPLE_GAIN, "method": "gs"}]}
    )

    name: str | None = _absent("Your label for the job.", max_length=LONGEST_NAME)
    K0: Rows | None = _absent("A stabilizing start; else the LQR gain, or one found by search.")
    time: Literal["discrete", "continuous"] = "discrete"
    sample_time: float | None = _absent("Sample a continuous plant at this step.", gt=0)
    mask: list[list[Literal[0, 1]]] | None = _absent("1 where K is free, 0 where it stays 0.")
    gain_limit: float | None = _absent("A bound on every |K_ij|.", gt=0)
    plants: list[Plant] | None = _absent("Matrices that replace those above: one K for all.")
    method: MethodName = Field("auto", description=Settings.model_fields["method"].description)
    options: MethodOptions = Field(default_factory=dict, description="The method's own options.")


class Evaluation(Problem):
    """A problem, and a gain whose J is to be certified."""

    model_config = ConfigDict(json_schema_extra={"examples": [{**EXAMPLE, "K": EXAMPLE_GAIN}]})

    K: Rows = Field(description="The gain, inputs × measurements.")


class Problems(BaseModel):
    """Problems that are queued all together, or not at all."""

    model_config = ConfigDict(
        extra="forbid",
        json_schema_extra={"examples": [{"problems": [EXAMPLE, EXAMPLE | {"R": [[10]]}]}]},
    )

    problems: list[Problem] = Field(min_length=1)
