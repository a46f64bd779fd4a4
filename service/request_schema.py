"""What OpenAPI adds to the declaration of a request: examples, and each method's options."""

from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

from solvers import METHODS, Settings
from solvers.request import fields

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


class Problem(fields.Request):
    __doc__ = fields.Request.__doc__
    model_config = ConfigDict(
        json_schema_extra={"examples": [{**EXAMPLE, "K0": EXAMPLE_GAIN, "method": "gs"}]}
    )

    method: MethodName = Field("auto", description=Settings.model_fields["method"].description)
    options: MethodOptions = Field(default_factory=dict, description="The method's own options.")


class Evaluation(Problem, fields.Evaluation):
    __doc__ = fields.Evaluation.__doc__
    model_config = ConfigDict(
        json_schema_extra={"examples": [{**EXAMPLE, "K": EXAMPLE_GAIN}], "required": ["K"]}
    )


class Problems(BaseModel):
    """Problems that are queued all together, or not at all."""

    model_config = ConfigDict(
        extra="forbid",
        json_schema_extra={"examples": [{"problems": [EXAMPLE, EXAMPLE | {"R": [[10]]}]}]},
    )

    problems: list[Problem] = Field(min_length=1)
