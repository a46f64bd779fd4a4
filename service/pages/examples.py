"""The requests that the start page offers, by their label."""

import json
from typing import Any

from service.request_schema import EXAMPLE, EXAMPLE_GAIN


def _as_typed(**request: Any) -> str:
    """One field a line, and one plant a line."""
    fields = ",\n".join(f'  "{name}": {json.dumps(value)}' for name, value in request.items())
    return "{\n" + fields.replace("}, {", "},\n             {") + "\n}"


EXAMPLES = {
    "State feedback in discrete time": _as_typed(**EXAMPLE, K0=EXAMPLE_GAIN, method="gs"),
    "Output feedback in continuous time": _as_typed(
        name="Two masses on springs, one of them measured",
        time="continuous",
        A=[[0, 0, 1, 0], [0, 0, 0, 1], [-2, 1, -0.1, 0], [1, -1, 0, -0.1]],
        B=[[0], [0], [1], [0]],
        B1=[[0], [0], [0], [1]],
        C2=[[1, 0, 0, 0], [0, 0, 1, 0]],
        Q=[[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]],
        R=[[1]],
        time_limit=10,
    ),
    "One gain for several plants": _as_typed(
        name="An inverted pendulum of three lengths",
        time="continuous",
        sample_time=0.05,
        plants=[{"A": [[0, 1], [9.81 / length, 0]]} for length in (0.5, 1, 2)],
        B=[[0], [1]],
        B1=[[0], [1]],
        Q=[[10, 0], [0, 1]],
        R=[[0.1]],
        gain_limit=40,
        time_limit=10,
    ),
}
